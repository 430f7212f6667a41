"""Intervals around the values of a graph's nodes at a point."""

from math import inf, isfinite
from typing import NamedTuple

from sbb.arrays import Floats, Ints
from sbb.jit.loader import entry, kernel
from sbb.operators.functions_kernel import COS, POWER, SIN, TAN, Function, shape
from sbb.operators.intervals_kernel import Interval, add_down, add_up, divide_within, multiply
from sbb.operators.univariate_kernel import narrow_function

# A node's code is one of these, or a function's from functions_kernel.py.
VARIABLE, SUM, MULTIPLY, DIVIDE, OTHER = -1, -2, -3, -4, -5


class FlatGraph(NamedTuple):
    """A constant is a sum without operands."""

    code: Ints
    operand_start: Ints
    operand: Ints
    data_start: Ints
    data: Floats


@kernel
def _image(f: Function, x: Interval) -> Interval:
    """It is the whole line unless x lies strictly inside the domain, and clear of any pole."""
    if f.code != SIN and f.code != COS:
        facts = shape(f)
        is_inside = facts.domain[0] < x[0] and x[1] < facts.domain[1]
        if f.code == TAN or not is_inside or (facts.pole and x[0] <= facts.centre <= x[1]):
            return -inf, inf
    return narrow_function(f, x, (-inf, inf))[1]


@kernel
def _enclosure(graph: FlatGraph, node: int, lower: Floats, upper: Floats) -> Interval:
    code, first, end = graph.code[node], graph.operand_start[node], graph.operand_start[node + 1]
    for k in range(first, end):
        if not isfinite(lower[graph.operand[k]]):
            return -inf, inf
    if code == SUM:
        least = most = graph.data[graph.data_start[node + 1] - 1]
        for k in range(first, end):
            weight, operand = graph.data[graph.data_start[node] + k - first], graph.operand[k]
            term = multiply((weight, weight), (lower[operand], upper[operand]))
            least, most = add_down(least, term[0]), add_up(most, term[1])
        return least, most
    if code == OTHER:
        return -inf, inf
    left, right = graph.operand[first], graph.operand[end - 1]
    x, y = (lower[left], upper[left]), (lower[right], upper[right])
    if code == MULTIPLY:
        return multiply(x, y)
    if code == DIVIDE:
        return (-inf, inf) if y[0] <= 0.0 <= y[1] else divide_within(x, y, (-inf, inf))
    if code != POWER:
        return _image(Function(code + 0, 0.0), x)
    exponent = 0.5 if end == first + 1 else y[0]  # A square root has no second operand.
    if (end > first + 1 and y[0] != y[1]) or exponent == 0.0:
        return -inf, inf
    return x if exponent == 1.0 else _image(Function(POWER, exponent), x)


@entry
def enclose_nodes(graph: FlatGraph, point: Floats, lower: Floats, upper: Floats) -> None:
    """Writes `lower` and `upper`. They are finite only where the node is proved to be defined."""
    for node in range(len(graph.code)):
        if graph.code[node] == VARIABLE:
            least = most = point[int(graph.data[graph.data_start[node]])]
        else:
            least, most = _enclosure(graph, node, lower, upper)
        is_known = isfinite(least) and isfinite(most) and least <= most
        lower[node], upper[node] = (least, most) if is_known else (-inf, inf)
