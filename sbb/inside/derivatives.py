"""First and second derivatives of expressions as they were written.

The solver's own derivatives are those of the reformulated model, and are capped for Ipopt's sake.
These are the plain ones: NaN where there is none, and those of the active piece at a kink.
"""

import math
from collections.abc import Iterable, Sequence

import numpy as np

from sbb.model.evaluate import evaluate
from sbb.model.graph import ExprId, Graph
from sbb.operators import table as op
from sbb.operators.calculus import DERIVATIVES

Gradient = dict[int, float]
Curvature = dict[tuple[int, int], float]  # by pairs of operands, the earlier first


class Derivatives:
    """Which entries are present depends on the expressions alone, never on the point."""

    def __init__(self, graph: Graph, roots: Iterable[ExprId], point: Sequence[float]) -> None:
        self._graph, self._nodes = graph, graph.reachable(roots)
        values = evaluate(graph, self._nodes, point)
        self.gradients: dict[ExprId, Gradient] = {}
        self._partials: dict[ExprId, tuple[Sequence[float], Curvature]] = {}
        for node in self._nodes:
            slopes, _ = self._partials[node] = _partials(graph, node, values)
            index = graph.index(node)
            gradient = self.gradients[node] = {} if index is None else {index: 1.0}
            for operand, slope in zip(graph.operands[node], slopes, strict=True):
                for j, inner in self.gradients[operand].items():
                    gradient[j] = gradient.get(j, 0.0) + _times(slope, inner)

    def hessian(self, weighted: Iterable[tuple[ExprId, float]], size: int) -> list[Gradient]:
        """The rows of the Hessian of a weighted sum of roots."""
        weights = dict.fromkeys(self._nodes, 0.0)
        for root, weight in weighted:
            weights[root] += weight
        rows: list[Gradient] = [{} for _ in range(size)]
        for node in reversed(self._nodes):
            operands, (slopes, curvature) = self._graph.operands[node], self._partials[node]
            for operand, slope in zip(operands, slopes, strict=True):
                weights[operand] += _times(weights[node], slope)
            for (a, b), second in curvature.items():
                factor = _times(weights[node], second)
                for left, right in {(a, b), (b, a)}:
                    for i, p in self.gradients[operands[left]].items():
                        for j, q in self.gradients[operands[right]].items():
                            rows[i][j] = rows[i].get(j, 0.0) + _times(factor, p * q)
        return rows


def _times(weight: float, value: float) -> float:
    """A branch that is not taken has weight 0, and may be undefined."""
    return weight * value if weight else 0.0


def _partials(
    graph: Graph, node: ExprId, values: dict[ExprId, float]
) -> tuple[Sequence[float], Curvature]:
    arguments = [np.float64(values[operand]) for operand in graph.operands[node]]
    value = np.float64(values[node])
    with np.errstate(all="ignore"):
        slopes, curvature = _rule(graph.operator[node], arguments, value, graph.data[node])

    def plain(number: float) -> float:
        return float(number) if math.isfinite(number) and not math.isnan(value) else math.nan

    return list(map(plain, slopes)), {pair: plain(second) for pair, second in curvature.items()}


def _rule(
    operator: op.Operator, arguments: Sequence[float], value: float, data: tuple[float, ...]
) -> tuple[Sequence[float], Curvature]:
    if not arguments or operator is op.SUM:
        return data[: len(arguments)], {}
    a, b = arguments[0], arguments[-1]
    if operator in DERIVATIVES:
        first, second = DERIVATIVES[operator](a, value)
        return [first], {(0, 0): second}
    match operator:
        case op.MULTIPLY:
            return [b, a], {(0, 1): 1.0}
        case op.DIVIDE:
            return [1 / b, -value / b], {(0, 1): -1 / b**2, (1, 1): 2 * value / b**2}
        case op.POWER:
            return _power(a, b, value)
        case op.SIGNED_POWER:
            (by_a, by_b), seconds = _power(abs(a), b, abs(value))
            sign = np.sign(a)
            return [by_a, sign * by_b], seconds | {k: sign * seconds[k] for k in [(0, 0), (1, 1)]}
        case op.ATAN2:
            square = a**2 + b**2
            twist, mixed = 2 * a * b / square**2, (a**2 - b**2) / square**2
            return [b / square, -a / square], {(0, 0): -twist, (0, 1): mixed, (1, 1): twist}
        case op.ABS:
            return [np.sign(a)], {}
        case op.PIECEWISE_LINEAR:
            return [data[2 * sum(a > corner for corner in data[1::2])]], {}
        case op.POSITIVE_DIFFERENCE:
            return [float(a > b), -float(a > b)], {}
        case op.REMAINDER:
            return [1.0, np.round((value - a) / b)], {}
        case op.MIN | op.MAX:
            active = next((k for k, x in enumerate(arguments) if x == value), None)
            return [float(k == active) for k in range(len(arguments))], {}
        case op.IF:
            return [0.0, float(a != 0), float(a == 0)], {}
    return [0.0] * len(arguments), {}  # roundings, comparisons and logic are constant in pieces


def _power(base: float, exponent: float, value: float) -> tuple[list[float], Curvature]:
    log, lowered = np.log(base), base ** (exponent - 1)
    curvature = {
        (0, 0): _times(exponent * (exponent - 1), base ** (exponent - 2)),
        (0, 1): _times(lowered, 1 + exponent * log),
        (1, 1): _times(value, log**2),
    }
    return [_times(exponent, lowered), _times(value, log)], curvature
