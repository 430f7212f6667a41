"""Which expressions can only take integral values. Their sides hold exactly, with no tolerance."""

from sbb.model.graph import ExprId
from sbb.model.model import Model
from sbb.operators import table as op
from sbb.operators.rounding import integer_range
from sbb.tolerances import INTEGRAL_SIDE_ERROR

_ALWAYS = op.JUMPS - {op.REMAINDER, op.PRECISION, op.ROUND, op.TRUNCATE, op.ATAN2, op.IF}
_ON_INTEGRAL_OPERANDS = frozenset(
    (op.CONSTANT, op.SUM, op.PIECEWISE_LINEAR, op.MULTIPLY, op.ABS, op.MIN, op.MAX)
    + (op.POSITIVE_DIFFERENCE, op.REMAINDER)
)


def integral_sides(lower: float, upper: float) -> tuple[float, float]:
    """The first and last integer that these sides admit."""
    return integer_range(lower, upper, INTEGRAL_SIDE_ERROR)


class IntegralExpressions:
    """`node in integral` says that its value is integral wherever the integer variables are."""

    def __init__(self, model: Model) -> None:
        self._graph, self._variables = model.graph, model.variables
        self._known: dict[ExprId, bool] = {}

    def __contains__(self, root: ExprId) -> bool:
        graph, known = self._graph, self._known
        if root not in known:
            if graph.operator[root] is op.SUM and self._is_plainly_fractional(root):
                return False
            for node in graph.due(root, known):
                known[node] = self._is_integral(node)
        return known[root]

    def _is_plainly_fractional(self, total: ExprId) -> bool:
        """Whether the sum has a fractional number or a continuous variable of its own."""
        graph = self._graph
        for operand in graph.operands[total]:
            if graph.operator[operand] is op.VARIABLE:
                if not self._variables[int(graph.data[operand][0])].integer:
                    return True
        return not _are_integral(graph.data[total])

    def _is_integral(self, node: ExprId) -> bool:
        graph, is_integral = self._graph, self._known.__getitem__
        operator, operands = graph.operator[node], graph.operands[node]
        if operator is op.VARIABLE:
            return self._variables[int(graph.data[node][0])].integer
        if operator in _ON_INTEGRAL_OPERANDS:
            return all(map(is_integral, operands)) and _are_integral(graph.data[node])
        if operator is op.POWER or operator is op.SIGNED_POWER:
            return all(map(is_integral, operands)) and self._is_nonnegative(operands[1])
        if operator is op.IF:
            return all(map(is_integral, operands[1:]))
        if operator is op.ROUND or operator is op.TRUNCATE:
            decimals = graph.value(operands[1])
            return is_integral(operands[0]) or (decimals is not None and decimals < 1)
        return is_integral(operands[0]) if operator is op.PRECISION else operator in _ALWAYS

    def _is_nonnegative(self, node: ExprId) -> bool:
        index = self._graph.index(node)
        least = self._graph.value(node) if index is None else self._variables[index].lower
        return least is not None and least >= 0


def _are_integral(numbers: tuple[float, ...]) -> bool:
    return not any([number % 1 for number in numbers])
