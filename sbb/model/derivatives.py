"""Derivatives of expressions as they were written, at one point.

Both classes apply the chain rule to derivative_rules.py. `Slopes` sweeps backward and gives the
gradients that duals need. `Derivatives` sweeps forward, as a Hessian needs every inner gradient.

The search has two kernels of its own, since they run at every node and work on the standard form:
nlp/evaluator_kernel.py gives Ipopt floats, and envelopes/taylor_kernel.py gives intervals.
"""

import heapq
import math
from collections.abc import Iterable, Sequence

from sbb.limits import poll, polling
from sbb.model.derivative_rules import Curvature, curvature, is_near_kink, slope, times
from sbb.model.evaluate import evaluate
from sbb.model.graph import ExprId, Graph
from sbb.operators import table as op

Gradient = dict[int, float]  # It is indexed by variable.

# Away from their kinks and jumps, these ignore each operand by which their slope is 0.
_IGNORING = (op.JUMPS - {op.ATAN2, op.REMAINDER}) | {op.MIN, op.MAX}


class Slopes:
    """Gradients that hold in a neighbourhood of the point: near a kink or a jump they are NaN."""

    def __init__(self, graph: Graph, roots: list[ExprId], point: Sequence[float]) -> None:
        self._graph = graph
        nodes = graph.reachable(roots)
        self.values = evaluate(graph, polling(nodes), point)
        # For each node that is not constant near the point, its derivatives by such operands.
        self._partials: dict[ExprId, list[tuple[ExprId, float]]] = {}
        for node in polling(nodes):
            if (partials := self._differentiate(node)) or graph.operator[node] is op.VARIABLE:
                self._partials[node] = partials

    def gradient(self, root: ExprId) -> Gradient:
        graph, weights, gradient = self._graph, {root: 1.0}, {}
        pending = [-root]  # Users come before operands, so a node is taken with its whole weight.
        while pending:
            node = -heapq.heappop(pending)
            if len(weights) > 1000:
                poll()
            if graph.operator[node] is op.VARIABLE:
                gradient[int(graph.data[node][0])] = weights[node]
            for operand, partial in self._partials.get(node, ()):
                if operand not in weights:
                    heapq.heappush(pending, -operand)
                weights[operand] = weights.get(operand, 0.0) + weights[node] * partial
        return gradient

    def _differentiate(self, node: ExprId) -> list[tuple[ExprId, float]]:
        graph = self._graph
        operator, operands, data = graph.operator[node], graph.operands[node], graph.data[node]
        if operator is op.SUM:  # Most operands are those of sums.
            return [pair for pair in zip(operands, data, strict=False) if pair[0] in self._partials]
        x, value, partials = [self.values[operand] for operand in operands], self.values[node], []
        for k, operand in enumerate(operands):
            if operand not in self._partials:
                continue
            if is_near_kink(operator, x, value, data, k):
                partials.append((operand, math.nan))
            elif (partial := slope(operator, x, value, data, k)) or operator not in _IGNORING:
                partials.append((operand, partial))
        return partials


class Derivatives:
    """Gradients and Hessians, whose sparsity depends on the expressions and never on the point.

    They are NaN where there is none, and those of the active piece at a kink.
    """

    def __init__(self, graph: Graph, roots: Iterable[ExprId], point: Sequence[float]) -> None:
        self._graph, self._nodes = graph, graph.reachable(roots)
        values = evaluate(graph, self._nodes, point)
        self.gradients: dict[ExprId, Gradient] = {}
        self._partials: dict[ExprId, tuple[list[float], Curvature]] = {}
        for node in self._nodes:
            operator, operands, data = graph.operator[node], graph.operands[node], graph.data[node]
            x, value = [values[operand] for operand in operands], values[node]
            slopes = [slope(operator, x, value, data, k) for k in range(len(x))]
            self._partials[node] = slopes, curvature(operator, x, value)
            index = graph.index(node)
            gradient = self.gradients[node] = {} if index is None else {index: 1.0}
            for operand, outer in zip(operands, slopes, strict=True):
                for j, inner in self.gradients[operand].items():
                    gradient[j] = gradient.get(j, 0.0) + times(outer, inner)

    def hessian(self, weighted: Iterable[tuple[ExprId, float]], size: int) -> list[Gradient]:
        """The rows of the Hessian of a weighted sum of roots."""
        weights = dict.fromkeys(self._nodes, 0.0)
        for root, weight in weighted:
            weights[root] += weight
        rows: list[Gradient] = [{} for _ in range(size)]
        for node in reversed(self._nodes):
            operands, (slopes, seconds) = self._graph.operands[node], self._partials[node]
            for operand, first in zip(operands, slopes, strict=True):
                weights[operand] += times(weights[node], first)
            for (a, b), second in seconds.items():
                factor = times(weights[node], second)
                for left, right in {(a, b), (b, a)}:
                    for i, p in self.gradients[operands[left]].items():
                        for j, q in self.gradients[operands[right]].items():
                            rows[i][j] = rows[i].get(j, 0.0) + times(factor, p * q)
        return rows
