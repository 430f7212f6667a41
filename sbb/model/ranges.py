"""Cheap facts about expressions: enough to rule out cases of a rewrite.

Only the variables' bounds are used, and only the operators that commonly settle a sign. Bound
tightening proper is FBBT, in domain/fbbt.py, which needs the standard form that the rewrites make.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

from sbb.model.graph import ExprId, Graph
from sbb.model.model import Variable
from sbb.operators import table as op
from sbb.operators.rounding import divided, product_down, product_up, scaled, sum_down, sum_up
from sbb.tolerances import LARGEST_LIBRARY_VALUE, LIBRARY_ERROR, SMALLEST_LIBRARY_VALUE


class Range(NamedTuple):
    lower: float = -math.inf
    upper: float = math.inf
    integral: bool = False

    @classmethod
    def of(cls, variable: Variable) -> "Range":
        return cls(variable.lower, variable.upper, variable.integer)


_IMAGES: dict[op.Operator, Range] = {
    op.GREATER_EQUAL: Range(0.0, 1.0, True),
    **{f: Range(*f.values) for f in op.SMOOTH_FUNCTIONS},
}


class Ranges:
    """`ranges[node]` holds every value that the node takes where it is defined."""

    def __init__(self, graph: Graph, of_variable: Callable[[int], Range]) -> None:
        self._graph = graph
        self._of_variable = of_variable
        self._known: dict[ExprId, Range] = {}

    def __getitem__(self, root: ExprId) -> Range:
        if root not in self._known:
            for node in self._graph.due(root, self._known):
                self._known[node] = self._range(node)
        return self._known[root]

    def _range(self, node: ExprId) -> Range:
        operator, data = self._graph.operator[node], self._graph.data[node]
        if operator is op.VARIABLE:
            return self._of_variable(int(data[0]))
        if operator is op.CONSTANT:
            return Range(data[0], data[0], data[0].is_integer())
        operands = [self._known[operand] for operand in self._graph.operands[node]]
        if operator is op.SUM:
            return _sum(operands, data)
        x, y = operands[0], operands[-1]
        if operator is op.MULTIPLY:
            return _product(x, y)
        if operator is op.DIVIDE:
            return _quotient(x, y)
        if operator is op.SQRT:
            return _power(x, 0.5)
        if operator is op.POWER and y.lower == y.upper:
            return _power(x, y.lower)
        if operator is op.ABS:
            return _magnitude(x)
        if operator is op.MAX:
            lowers, uppers, integrals = zip(*operands, strict=True)
            return Range(max(lowers), max(uppers), all(integrals))
        if operator is op.FLOOR:
            return Range(_floor(x.lower), _floor(x.upper), True)
        if operator is op.EXP:
            return _nonnegative_monotone(math.exp, x)
        return _IMAGES.get(operator, Range())


def _sum(operands: list[Range], data: tuple[float, ...]) -> Range:
    ends = [scaled(weight, x.lower, x.upper) for weight, x in zip(data, operands, strict=False)]
    return Range(
        sum_down(data[-1], *[end[0] for end in ends]),
        sum_up(data[-1], *[end[1] for end in ends]),
        all(x.integral for x in operands) and all(number % 1 == 0 for number in data),
    )


def _product(x: Range, y: Range) -> Range:
    integral = x.integral and y.integral
    if x.lower >= 0 and y.lower >= 0:
        return Range(product_down(x.lower, y.lower), product_up(x.upper, y.upper), integral)
    corners = [(a, b) for a in (x.lower, x.upper) for b in (y.lower, y.upper)]
    return Range(
        min(product_down(a, b) for a, b in corners),
        max(product_up(a, b) for a, b in corners),
        integral,
    )


def _quotient(x: Range, y: Range) -> Range:
    if y.lower == y.upper and 0 < abs(y.lower) < math.inf:
        return Range(*divided(x.lower, x.upper, y.lower), x.integral and abs(y.lower) == 1)
    return Range(0.0) if x.lower >= 0 and y.lower >= 0 else Range()


def _magnitude(x: Range) -> Range:
    return Range(max(x.lower, -x.upper, 0.0), max(-x.lower, x.upper), x.integral)


def _power(x: Range, exponent: float) -> Range:
    integral = x.integral and exponent > 0 and exponent.is_integer()
    if x.lower < 0 and exponent % 2 == 1:
        return Range(integral=integral)
    size = _magnitude(x)
    if exponent == 2:
        return _product(size, size)
    return _nonnegative_monotone(lambda t: math.pow(t, exponent), size)._replace(integral=integral)


def _nonnegative_monotone(function: Callable[[float], float], x: Range) -> Range:
    ends = []
    for end in (x.lower, x.upper):
        try:
            ends.append(function(end))
        except (OverflowError, ValueError):
            ends.append(math.inf)
    lower = min(*ends, LARGEST_LIBRARY_VALUE) * (1 - LIBRARY_ERROR)
    upper = max(*ends, SMALLEST_LIBRARY_VALUE) * (1 + LIBRARY_ERROR)
    return Range(lower if lower > SMALLEST_LIBRARY_VALUE else 0.0, upper)


def _floor(x: float) -> float:
    return float(math.floor(x)) if math.isfinite(x) else x
