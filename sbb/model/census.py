"""What a model is made of, as it is written: its class, its terms, the sizes of its numbers."""

import math
from collections import Counter
from collections.abc import Iterable

from sbb.model.graph import ExprId
from sbb.model.model import Model
from sbb.operators import table as op

_TERM_NAMES = {op.MULTIPLY: "product", op.DIVIDE: "quotient", op.POWER: "power"}


class Census:
    """The figures that the log and `sbb inspect` show of a model."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self._degrees: dict[ExprId, float] = {}  # It is infinite for what is no polynomial.
        for node in model.graph.reachable(model.roots()):
            self._degrees[node] = self._degree(node)

    def model_class(self) -> str:
        """LP, QP, QCQP or NLP, after MI if there are integers."""
        model = self.model
        in_rows = max((self._degrees[root] for root in model.roots()[1:]), default=0)
        highest = max(in_rows, self._degrees[model.objective.body])
        name = "NLP" if highest > 2 else "QCQP" if in_rows == 2 else "QP" if highest == 2 else "LP"
        return "MI" * any(variable.integer for variable in model.variables) + name

    def terms(self) -> Counter[str]:
        """The distinct nonlinear operations, by kind."""
        graph, kinds = self.model.graph, Counter[str]()
        for node, degree in self._degrees.items():
            operator, operands = graph.operator[node], graph.operands[node]
            if degree <= 1 or operator is op.SUM or self._only_scales(node):
                continue
            if operator is op.POWER and graph.value(operands[1]) is None:
                kinds["variable exponent"] += 1
            elif operator is op.POWER and graph.value(operands[1]) == 2:
                kinds["square"] += 1
            else:
                kinds[_TERM_NAMES.get(operator, operator.name)] += 1
        return kinds

    def magnitudes(self) -> dict[str, tuple[float, float]]:
        """The least and greatest size among the nonzero, finite numbers of each role."""
        model = self.model
        numbers = {
            "objective": self._coefficients([model.objective.body]),
            "rows": self._coefficients(model.roots()[1:]),
            "sides": [side for row in model.constraints for side in (row.lower, row.upper)],
            "bounds": [bound for v in model.variables for bound in (v.lower, v.upper)],
        }
        sizes = {
            role: [abs(x) for x in found if 0 < abs(x) < math.inf]
            for role, found in numbers.items()
        }
        return {role: (min(found), max(found)) for role, found in sizes.items() if found}

    def _coefficients(self, roots: Iterable[ExprId]) -> list[float]:
        """The factors of the terms in the outermost sums."""
        graph, found = self.model.graph, []
        for root in set(roots):
            for node, weight in graph.linear_form(root)[0].items():
                while self._only_scales(node):
                    left, right = graph.operands[node]
                    if (factor := graph.value(right)) is None:
                        node, factor = right, graph.data[left][0]
                    else:
                        node, factor = (
                            left,
                            1 / factor if graph.operator[node] is op.DIVIDE else factor,
                        )
                    weight *= factor
                found.append(weight)
        return found

    def _only_scales(self, node: ExprId) -> bool:
        graph = self.model.graph
        if graph.operator[node] is op.DIVIDE:
            return bool(graph.value(graph.operands[node][1]))
        constants = (graph.value(operand) is not None for operand in graph.operands[node])
        return graph.operator[node] is op.MULTIPLY and any(constants)

    def _degree(self, node: ExprId) -> float:
        graph = self.model.graph
        operator, operands = graph.operator[node], graph.operands[node]
        degrees = [self._degrees[operand] for operand in operands]
        if not any(degrees):
            return float(operator is op.VARIABLE)
        if operator is op.SUM or (operator is op.DIVIDE and not degrees[1]):
            return max(degrees)
        if operator is op.MULTIPLY:
            return sum(degrees)
        if operator is op.POWER and not graph.restricts_domain(node):
            exponent = graph.data[operands[1]][0]
            return exponent and exponent * degrees[0]
        return math.inf
