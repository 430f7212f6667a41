"""The value of each operator in exact arithmetic: a fraction, or else a narrow interval.

This is slow, and is used only where rounding could decide something.
"""

import decimal
import itertools
import math
from collections.abc import Callable, Sequence
from fractions import Fraction

from sbb.model.evaluate import apply
from sbb.operators import table as op
from sbb.operators import transcendentals
from sbb.operators.fraction_intervals import (
    EITHER,
    FALSE,
    LARGEST,
    TRUE,
    ZERO,
    Interval,
    Missing,
    NoValue,
    divide,
    has_zero,
    hull,
    magnitude,
    maximum,
    minimum,
    multiply,
    point,
    shortened,
    subtract,
    weighted_sum,
)
from sbb.operators.rounding import is_exact_product
from sbb.operators.table import Operator

Enclosure = Interval | Missing
UNDEFINED, UNKNOWN = Missing.UNDEFINED, Missing.UNKNOWN
MOST_DECIMALS = 400


def enclose(
    operator: Operator, operands: Sequence[Enclosure], data: tuple[float, ...] = ()
) -> Enclosure:
    """An interval that holds the operator's value for all operands within the given ones."""
    if operator is op.CONSTANT:
        return point(data[0])
    if operator is op.IF:
        return _if(*operands)
    if operator is op.ALL or operator is op.ANY:
        return _connective(operands, deciding=TRUE if operator is op.ANY else FALSE)
    known = [x for x in operands if not isinstance(x, Missing)]
    if len(known) < len(operands):
        return UNDEFINED if UNDEFINED in operands else UNKNOWN
    if operator in _ORDERING:
        return _finite(_ORDERING[operator](*known))
    if any(isinstance(x[0], float) for x in known) or not all(map(math.isfinite, data)):
        return _with_infinity(operator, known, data)
    try:
        if operator is op.SUM:
            return shortened(weighted_sum(known, data))
        if operator is op.PIECEWISE_LINEAR:
            return shortened(_piecewise_linear(known[0], data))
        return shortened(_RULES[operator](*known))
    except NoValue as missing:
        return missing.reason


def is_exact_power(base: float, exponent: float) -> bool:
    if exponent == 2 and is_exact_product(base, base):
        return True
    return base == 1 or enclose(op.POWER, (point(base), point(exponent))) == point(base**exponent)


def _finite(x: Enclosure) -> Enclosure:
    """Only a constant may be infinite."""
    return UNDEFINED if not isinstance(x, Missing) and isinstance(x[0], float) else x


def _with_infinity(
    operator: Operator, operands: list[Interval], data: tuple[float, ...]
) -> Enclosure:
    value = apply(operator, [float(x[0]) for x in operands], data)
    if math.isnan(value):
        return UNDEFINED
    return point(value) if all(x[0] == x[1] for x in operands) or not value else UNKNOWN


def _piecewise_linear(x: Interval, data: tuple[float, ...]) -> Interval:
    ends = [-LARGEST, *map(Fraction, data[1::2]), LARGEST]
    lengths = []
    for left, right in itertools.pairwise(ends):
        start, least, most = (min(max(t, left), right) for t in (ZERO, *x))
        lengths.append((least - start, most - start))
    return weighted_sum(lengths, (*data[::2], 0.0))


# Rounding.


def _rising(function: Callable[[Fraction], int]) -> Callable[[Interval], Interval]:
    return lambda x: (Fraction(function(x[0])), Fraction(function(x[1])))


def _integer_divide(a: Interval, b: Interval) -> Interval:
    return _rising(math.trunc)(divide(a, b))


def _at_decimals(to_integer: Callable[[Fraction], int], x: Interval, count: Interval) -> Interval:
    first, last = _rising(math.trunc)(count)
    if first != last:
        raise NoValue
    if abs(first) > MOST_DECIMALS:
        return x if first > 0 else FALSE
    unit = Fraction(10) ** -int(first)
    return to_integer(x[0] / unit) * unit, to_integer(x[1] / unit) * unit


def _precision(x: Interval, digits: Interval) -> Interval:
    first, last = _rising(math.floor)(digits)
    if last < 1 or first >= 17 or x == FALSE:
        return x
    if first != last or has_zero(x):
        raise NoValue
    rounding = decimal.Context(prec=int(first), rounding=decimal.ROUND_HALF_EVEN)
    least, most = (Fraction(rounding.divide(end.numerator, end.denominator)) for end in x)
    return least, most


# Truth values.


def _less(a: Interval, b: Interval) -> Interval:
    return TRUE if a[1] < b[0] else FALSE if a[0] >= b[1] else EITHER


def _not(truth: Interval) -> Interval:
    return 1 - truth[1], 1 - truth[0]


def _equal(a: Interval, b: Interval) -> Interval:
    return multiply(_not(_less(a, b)), _not(_less(b, a)))


def _truth(x: Interval) -> Interval:
    return _not(_equal(x, FALSE))


def _count(truths: list[Interval]) -> Interval:
    return weighted_sum(truths, [1.0] * len(truths) + [0.0])


def _all_different(*values: Interval) -> Interval:
    return _equal(_count([_equal(a, b) for a, b in itertools.combinations(values, 2)]), FALSE)


def _if(condition: Enclosure, then: Enclosure, otherwise: Enclosure) -> Enclosure:
    if isinstance(condition, Missing):
        return condition
    if (truth := _truth(condition)) != EITHER:
        return _finite(then if truth == TRUE else otherwise)
    if isinstance(then, Missing) or isinstance(otherwise, Missing):
        return UNKNOWN
    return (
        hull(*then, *otherwise)
        if then is _finite(then) and otherwise is _finite(otherwise)
        else UNKNOWN
    )


def _connective(operands: Sequence[Enclosure], deciding: Interval) -> Enclosure:
    """Operands after one that decides are not evaluated, so they may be undefined."""
    result = _not(deciding)
    for operand in operands:
        if isinstance(operand, Missing):
            return UNKNOWN if result == EITHER else operand
        if (truth := _truth(operand)) == deciding:
            return deciding
        if truth == EITHER:
            result = EITHER
    return result


# These only compare their operands, so they take infinite ones too.
_ORDERING: dict[Operator, Callable[..., Interval]] = {
    op.MIN: minimum,
    op.MAX: maximum,
    op.LESS: _less,
    op.LESS_EQUAL: lambda a, b: _not(_less(b, a)),
    op.EQUAL: _equal,
    op.GREATER_EQUAL: lambda a, b: _not(_less(a, b)),
    op.GREATER: lambda a, b: _less(b, a),
    op.NOT_EQUAL: lambda a, b: _not(_equal(a, b)),
    op.NOT: lambda x: _equal(x, FALSE),
    op.IFF: lambda a, b: _equal(_truth(a), _truth(b)),
    op.COUNT: lambda *values: _count(list(map(_truth, values))),
    op.NUMBER_OF: lambda first, *rest: _count([_equal(first, x) for x in rest]),
    op.ALL_DIFFERENT: _all_different,
}
_RULES: dict[Operator, Callable[..., Interval]] = {
    op.MULTIPLY: multiply,
    op.DIVIDE: divide,
    op.ABS: magnitude,
    op.POSITIVE_DIFFERENCE: lambda a, b: maximum(subtract(a, b), FALSE),
    op.FLOOR: _rising(math.floor),
    op.CEIL: _rising(math.ceil),
    op.REMAINDER: lambda a, b: subtract(a, multiply(b, _integer_divide(a, b))),
    op.INTEGER_DIVIDE: _integer_divide,
    op.PRECISION: _precision,
    op.ROUND: lambda x, decimals: _at_decimals(round, x, decimals),
    op.TRUNCATE: lambda x, decimals: _at_decimals(math.trunc, x, decimals),
    op.POWER: transcendentals.power,
    op.SIGNED_POWER: transcendentals.signed_power,
    op.ATAN2: transcendentals.atan2,
    **{f: f.enclosure for f in op.SMOOTH_FUNCTIONS},
}
