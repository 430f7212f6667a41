"""Gradients of a model's expressions, as read, at one point. NaN stands for a kink or a jump."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from sbb.limits import polling
from sbb.model.evaluate import apply, evaluate
from sbb.model.graph import ExprId, Graph
from sbb.operators import table as op
from sbb.operators.calculus import DERIVATIVES
from sbb.operators.table import Operator

NEAR = 1e-6  # an operand this close to a kink or a jump counts as on it

# The derivatives by the first and the second operand, from both and the result.
Partial = Callable[[float, float, float], float]
BINARY: dict[Operator, tuple[Partial, Partial]] = {
    op.MULTIPLY: (lambda a, b, y: b, lambda a, b, y: a),
    op.DIVIDE: (lambda a, b, y: 1 / b, lambda a, b, y: -y / b),
    op.POWER: (lambda a, b, y: b * math.pow(a, b - 1), lambda a, b, y: y * math.log(a)),
    op.SIGNED_POWER: (
        lambda a, b, y: b * math.pow(abs(a), b - 1),
        lambda a, b, y: y * math.log(abs(a)),
    ),
    op.ATAN2: (
        lambda a, b, y: b / (a * a + b * b) if b > 0 or abs(a) > NEAR else math.nan,
        lambda a, b, y: -a / (a * a + b * b),
    ),
    op.POSITIVE_DIFFERENCE: (
        lambda a, b, y: math.nan if _near(a, b) else float(a > b),
        lambda a, b, y: math.nan if _near(a, b) else -float(a > b),
    ),
}


class Slopes:
    def __init__(self, graph: Graph, roots: list[ExprId], point: Sequence[float]) -> None:
        self._graph = graph
        nodes = graph.reachable(roots)
        self.values = evaluate(graph, polling(nodes), point)
        # For each node that is not constant near the point, its derivatives by such operands.
        self._partials: dict[ExprId, list[tuple[ExprId, float]]] = {}
        for node in polling(nodes):
            if (partials := self._differentiate(node)) or graph.operator[node] is op.VARIABLE:
                self._partials[node] = partials

    def gradient(self, root: ExprId) -> dict[int, float]:
        """By the index of the variable."""
        graph, weights, gradient = self._graph, {root: 1.0}, {}
        for node in reversed(graph.reachable([root])):
            if node in weights:
                if (index := graph.index(node)) is not None:
                    gradient[index] = weights[node]
                for operand, partial in self._partials.get(node, ()):
                    weights[operand] = weights.get(operand, 0.0) + weights[node] * partial
        return gradient

    def _differentiate(self, node: ExprId) -> list[tuple[ExprId, float]]:
        graph = self._graph
        operator, operands, data = graph.operator[node], graph.operands[node], graph.data[node]
        values, partials = [self.values[operand] for operand in operands], []
        for k, operand in enumerate(operands):
            if operand in self._partials:
                try:
                    partial = _partial(operator, values, data, self.values[node], k)
                except (ArithmeticError, ValueError):
                    partial = math.nan
                if partial is not None:
                    partials.append((operand, partial))
        return partials


def _partial(
    operator: Operator, values: list[float], data: tuple[float, ...], result: float, k: int
) -> float | None:
    """The derivative by operand k; None if the result ignores that operand near the point."""
    x = values[k]
    if operator is op.SUM:
        return data[k]
    if operator in DERIVATIVES:
        with np.errstate(all="ignore"):
            slope = float(DERIVATIVES[operator](np.float64(x), np.float64(result))[0])
        return slope if math.isfinite(slope) else math.nan
    if operator is op.ABS:
        return math.copysign(1.0, x) if result > NEAR else math.nan
    if operator in BINARY:
        return BINARY[operator][k](values[0], values[1], result)
    if operator is op.MIN or operator is op.MAX:
        if not _near(x, result):
            return None
        return 1.0 if sum(_near(value, result) for value in values) == 1 else math.nan
    if operator is op.PIECEWISE_LINEAR:
        if any(_near(x, corner) for corner in data[1::2]):
            return math.nan
        return data[2 * sum(x > corner for corner in data[1::2])]
    if operator is op.IF and k:
        return 1.0 if bool(values[0]) == (k == 1) else None
    if operator is op.REMAINDER:
        if _jumps(op.INTEGER_DIVIDE, values, k):
            return math.nan
        return -math.trunc(values[0] / values[1]) if k else 1.0
    return math.nan if _jumps(operator, values, k) else None  # the rest are step functions


def _jumps(operator: Operator, values: list[float], k: int) -> bool:
    step = NEAR * max(1.0, abs(values[k]))
    # A test for equality changes at a single value, so try the nearby ones that it could be.
    tries = [values[k] - step, values[k] + step]
    tries += [value for value in (0.0, *values) if _near(value, values[k])]
    return len({apply(operator, [*values[:k], x, *values[k + 1 :]]) for x in tries}) > 1


def _near(a: float, b: float) -> bool:
    return abs(a - b) <= NEAR * max(1.0, abs(a))
