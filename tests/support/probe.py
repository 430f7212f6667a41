"""Telling whether a point is feasible in exact arithmetic, and not just by the luck of rounding."""

import math
from typing import NamedTuple

from sbb.model.check import Checker
from sbb.model.evaluate import apply
from sbb.operators import table as op

ERROR = 1e-11  # allowed for each inexact operation, relative: a wide margin over rounding

# These are exact on short binary fractions, and so are their rewrites.
_EXACT = {op.CONSTANT, op.VARIABLE, op.SUM, op.MULTIPLY, op.ABS, op.MIN, op.MAX, op.IF}
_EXACT |= {op.POSITIVE_DIFFERENCE, op.PIECEWISE_LINEAR}
_WHOLE = {op.FLOOR, op.CEIL, op.INTEGER_DIVIDE, op.NOT, op.IFF, op.COUNT, op.ALL, op.ANY}
_WHOLE |= {op.LESS, op.LESS_EQUAL, op.EQUAL, op.GREATER_EQUAL, op.GREATER, op.NOT_EQUAL}
_WHOLE |= {op.NUMBER_OF, op.ALL_DIFFERENT}
# With a variable second operand, these round a quotient or a product that is itself rounded.
_ROUNDING = {op.INTEGER_DIVIDE, op.REMAINDER, op.ROUND, op.TRUNCATE}


class Reading(NamedTuple):
    value: float
    error: float  # 0 if the value is exact, infinite if rounding could change it entirely

    @property
    def is_sound(self):
        return math.isfinite(self.value) and self.error <= 1e-6 * (1 + abs(self.value))


class Probe:
    """`probe[node]` is a Reading. The point may grow as variables are added."""

    def __init__(self, graph, point):
        self.graph, self.point = graph, point
        self._readings = {}

    def __getitem__(self, root):
        for node in self.graph.reachable([root], self._readings):
            self._readings[node] = self._read(node)
        return self._readings[root]

    def _read(self, node):
        graph = self.graph
        operator, data = graph.operator[node], graph.data[node]
        operands = [self._readings[operand] for operand in graph.operands[node]]
        values = [operand.value for operand in operands]
        errors = [operand.error for operand in operands]
        if operator is op.VARIABLE:
            value, data = float(self.point[data[0]]), ()
        else:
            value = apply(operator, values, data)
        if math.inf in errors:
            return Reading(value, math.inf)
        last = graph.value(graph.operands[node][-1]) if operands else None
        if operator is op.PRECISION or (operator in _ROUNDING and last is None):
            errors[0] += ERROR * abs(values[0])
        error = sum(_sensitivity(operator, values, data, k, e) for k, e in enumerate(errors) if e)
        if math.isnan(value):
            return Reading(value, error if graph.partial[node] else math.inf)
        exact = operator in _EXACT or (operator is op.POWER and last in (2, 3, 4))
        exact = exact and not any(errors) and all(map(_is_short, (value, *data)))
        if not exact and operator not in _WHOLE:
            error += ERROR * max(abs(value), *map(abs, values), 1e-9)
        return Reading(value, error if error < 1e-3 * (1 + abs(value)) else math.inf)


def _is_short(number):
    return abs(number) < 2**24 and (number * 2**24).is_integer()


def _sensitivity(operator, values, data, position, error):
    """The most that the result changes when one operand is off by its error."""
    x, result = values[position], apply(operator, values, data)
    if math.isnan(x):
        return 0.0
    special = [other for other in (*values, float(round(x))) if abs(other - x) <= error]
    change = 0.0
    for moved in (x - error, x + error, *special):
        other = apply(operator, [*values[:position], moved, *values[position + 1 :]], data)
        if math.isnan(other) != math.isnan(result):
            return math.inf
        if not math.isnan(other):
            change = max(change, abs(other - result))
    return change


def exact_objective(model, point):
    """The objective's value if the point is certainly feasible with no tolerance; else None."""
    probe = Probe(model.graph, point)
    if not all(probe[root].is_sound for root in model.roots()):
        return None
    for row in model.constraints:
        value, error = probe[row.body]
        if not row.lower + error <= value <= row.upper - error:
            return None
        if row.complements is not None and 0 < error >= abs(value):
            return None
    if any(probe[body].error >= abs(probe[body].value) for _, body in model.logical_constraints):
        return None
    return Checker(model, 0.0).objective_if_feasible(point)
