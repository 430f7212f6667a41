"""The values of a graph's nodes at one point: in floating point with an error bound, or exactly."""

import itertools
import math
from collections.abc import Iterable, Sequence
from operator import mul

from sbb.model.enclosure import UNDEFINED, Enclosure, enclose
from sbb.model.evaluate import apply
from sbb.model.graph import ExprId, Graph
from sbb.operators import table as op
from sbb.operators.facts import Variation
from sbb.operators.fraction_intervals import Missing, point
from sbb.operators.table import Operator
from sbb.tolerances import (
    ACCURATE_VALUE_ERROR,
    EPSILON,
    KNOWN_VALUE_WIDTH,
    LIBRARY_ERROR,
    UNDERFLOW_ERROR,
)

_SLOPE_AT_MOST_ONE = {f for f in op.SMOOTH_FUNCTIONS if f.variation is Variation.SLOPE_AT_MOST_ONE}
_MONOTONE_OR_CONVEX = {
    f for f in op.SMOOTH_FUNCTIONS if f.variation is Variation.MONOTONE_OR_CONVEX
}
_SELECTING = frozenset((op.ABS, op.MIN, op.MAX))
_MONOTONE_JUMPS = frozenset(
    (op.FLOOR, op.CEIL, op.LESS, op.LESS_EQUAL, op.GREATER_EQUAL, op.GREATER)
)
_EXACT_ON_FLOATS = op.JUMPS - {op.INTEGER_DIVIDE, op.PRECISION, op.ROUND, op.TRUNCATE, op.ATAN2}


class PointValues:
    """Each node is computed once, so the point may grow, but a node's variables must be final."""

    def __init__(self, graph: Graph, coordinates: Sequence[float]) -> None:
        self._graph, self._coordinates = graph, coordinates
        self.values: dict[ExprId, float] = {}  # NaN stands for undefined.
        self.errors: dict[ExprId, float] = {}  # These are infinite where no bound is known.
        self._enclosures: dict[ExprId, Enclosure] = {}
        self._fractional: dict[ExprId, bool] = {}

    def __getitem__(self, root: ExprId) -> float:
        if root not in self.values:
            self.evaluate(self._graph.due(root, self.values))
        return self.values[root]

    def evaluate(self, nodes: Iterable[ExprId]) -> None:
        """Fill in `values` and `errors` for these nodes, which are listed operands first."""
        graph, values, errors = self._graph, self.values, self.errors
        for node in nodes:
            operator, data = graph.operator[node], graph.data[node]
            if operator is op.VARIABLE:
                values[node], errors[node] = float(self._coordinates[int(data[0])]), 0.0
                continue
            operands = list(map(values.__getitem__, graph.operands[node]))
            value = values[node] = apply(operator, operands, data)
            given = list(map(errors.__getitem__, graph.operands[node]))
            error = _error(operator, operands, given, data, value)
            errors[node] = math.inf if math.isnan(value) or math.isnan(error) else error

    def accurate_value(self, root: ExprId) -> float | None:
        """For an evaluated node: its float, or its exact value if that may differ; else None."""
        value, error = self.values[root], self.errors[root]
        if math.isfinite(value) and error <= ACCURATE_VALUE_ERROR * max(1.0, abs(value)):
            return value
        exact = self.enclosure(root)
        if isinstance(exact, Missing) or not abs(exact[0]) < math.inf:
            return None
        middle = float((exact[0] + exact[1]) / 2)
        return middle if exact[1] - exact[0] <= KNOWN_VALUE_WIDTH * max(1.0, abs(middle)) else None

    def has_fractional_variable(self, root: ExprId) -> bool:
        graph, known = self._graph, self._fractional
        for node in graph.reachable([root], known):
            index = graph.index(node)
            below = any(map(known.__getitem__, graph.operands[node]))
            known[node] = below if index is None else self._coordinates[index] % 1 != 0
        return known[root]

    def enclosure(self, root: ExprId) -> Enclosure:
        graph, known = self._graph, self._enclosures
        for node in graph.reachable([root], known):
            if (index := graph.index(node)) is None:
                operands = [known[operand] for operand in graph.operands[node]]
                known[node] = enclose(graph.operator[node], operands, graph.data[node])
            else:
                x = float(self._coordinates[index])
                known[node] = point(x) if math.isfinite(x) else UNDEFINED
        return known[root]


def _error(
    operator: Operator, x: list[float], errors: list[float], data: tuple[float, ...], value: float
) -> float:
    """A bound on the distance from `value` to the exact one, given those of the operands."""
    size = abs(value) + UNDERFLOW_ERROR
    if operator is op.SUM:
        carried = sum(map(mul, map(abs, data), errors))
        return carried + EPSILON * (sum(map(abs, map(mul, data, x))) + size)
    if operator is op.CONSTANT:
        return 0.0
    if operator is op.MULTIPLY:
        return (abs(x[0]) + errors[0]) * errors[1] + abs(x[1]) * errors[0] + EPSILON * size
    if operator is op.DIVIDE:
        clear = abs(x[1]) - errors[1]
        return (errors[0] + size * errors[1]) / clear + EPSILON * size if clear > 0 else math.inf
    if operator in _SELECTING:
        return max(errors)
    if operator in _SLOPE_AT_MOST_ONE:
        return errors[0] + LIBRARY_ERROR * size
    if operator is op.PIECEWISE_LINEAR:
        extent = abs(x[0]) + max(map(abs, data[1::2]), default=0.0)
        return sum(map(abs, data[::2])) * (errors[0] + 4 * EPSILON * extent) + UNDERFLOW_ERROR
    if operator is op.IF and (not errors[0] or abs(x[0]) > 2 * errors[0]):
        return errors[1] if x[0] else errors[2]
    if operator in _EXACT_ON_FLOATS and not any(errors):
        return 0.0
    if operator is op.EQUAL or operator is op.NOT_EQUAL:
        return 0.0 if abs(x[0] - x[1]) > 2 * sum(errors) else math.inf
    if operator in _MONOTONE_JUMPS:
        return math.inf if _change_at_corners(operator, x, errors, value) else 0.0
    if not _is_extreme_at_corners(operator, x, errors):
        return math.inf
    change = _change_at_corners(operator, x, errors, value)
    return change + 3 * LIBRARY_ERROR * (size + change)


def _is_extreme_at_corners(operator: Operator, x: list[float], errors: list[float]) -> bool:
    """Whether the function is monotone or convex in each operand, within their errors."""
    if operator is op.POWER or operator is op.SIGNED_POWER:
        return x[0] > 2 * errors[0] or (not errors[1] and (x[1] > 0 or x[0] < -2 * errors[0]))
    if operator is op.TAN:  # It is monotone as long as no pole is near.
        return math.isfinite(x[0]) and abs(math.cos(x[0])) > 2 * (errors[0] + EPSILON * abs(x[0]))
    return operator in _MONOTONE_OR_CONVEX


def _change_at_corners(
    operator: Operator, x: list[float], errors: list[float], value: float
) -> float:
    """How much the value changes, in all, as the operands move by their errors; NaN at an edge."""
    if not any(errors):
        return 0.0
    ends = [
        (t - error - EPSILON * abs(t), t + error + EPSILON * abs(t)) if error else (t,)
        for t, error in zip(x, errors, strict=True)
    ]
    return sum(abs(apply(operator, list(corner)) - value) for corner in itertools.product(*ends))
