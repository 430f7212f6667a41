"""Values of operators in exact arithmetic: a fraction, or a narrow interval if it is irrational.

This is slow, and is used only where rounding could decide something.
"""

import decimal
import itertools
import math
import sys
from collections.abc import Callable, Sequence
from enum import Enum
from fractions import Fraction

from sbb.model import operators as op
from sbb.model.evaluate import LIBRARY_ERROR, apply
from sbb.model.operators import Operator
from sbb.model.rounding import float_down, float_up


class Missing(Enum):
    UNDEFINED = "proved to lie outside a function's domain"
    UNKNOWN = "may or may not be defined, or lies beyond the floats"


Interval = tuple[Fraction, Fraction]
Enclosure = Interval | Missing
UNDEFINED, UNKNOWN = Missing.UNDEFINED, Missing.UNKNOWN

ZERO, ONE = Fraction(0), Fraction(1)
FALSE, TRUE, EITHER = (ZERO, ZERO), (ONE, ONE), (ZERO, ONE)
LARGEST, TINY = Fraction(sys.float_info.max), Fraction(1, 2**1100)
MOST_BITS, KEPT_BITS = 6000, 300  # A longer fraction is rounded outward to this many bits.
MOST_DECIMALS = 400
LARGEST_ROOT = 64  # Rational roots are looked for up to this degree.

# Python's decimal module rounds exp and ln correctly, so the error is that of the argument.
_DECIMAL = decimal.Context(prec=60)
_DECIMAL_ERROR = Fraction(1, 10**54)


def point(value: float | Fraction) -> Interval:
    """An infinite constant stays a float, which compares correctly with fractions."""
    exact = value if abs(value) == math.inf else Fraction(value)
    return exact, exact  # type: ignore[return-value]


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
        result = _ORDERING[operator](*known)
        return UNDEFINED if isinstance(result[0], float) else result
    if any(isinstance(x[0], float) for x in known) or not all(map(math.isfinite, data)):
        return _with_infinity(operator, known, data)
    if operator is op.SUM:
        return _shortened(_sum(known, data))
    if operator is op.PIECEWISE_LINEAR:
        return _shortened(_piecewise_linear(known[0], data))
    if operator in _RULES:
        return _shortened(_RULES[operator](*known))
    return _by_library(operator, known[0])


def is_exact_power(base: float, exponent: float) -> bool:
    return base == 1 or _power(point(base), point(exponent)) == point(base**exponent)


def _with_infinity(
    operator: Operator, operands: list[Interval], data: tuple[float, ...]
) -> Enclosure:
    value = apply(operator, [float(x[0]) for x in operands], data)
    if math.isnan(value):
        return UNDEFINED
    return point(value) if all(x[0] == x[1] for x in operands) or not value else UNKNOWN


def _shortened(x: Enclosure) -> Enclosure:
    if isinstance(x, Missing):
        return x
    if max(-x[0], x[1]) > LARGEST:
        return UNKNOWN
    return _short_below(x[0]), -_short_below(-x[1])


def _short_below(x: Fraction) -> Fraction:
    above, below = x.numerator.bit_length(), x.denominator.bit_length()
    if above + below <= MOST_BITS:
        return x
    unit = max(Fraction(2) ** (above - below - KEPT_BITS), TINY**2)
    return x // unit * unit


def _hull(*values: Fraction) -> Interval:
    return min(values), max(values)


def _has_zero(x: Interval) -> bool:
    return x[0] <= 0 <= x[1]


# Arithmetic.


def _sum(operands: Sequence[Interval], data: Sequence[float]) -> Interval:
    lower, width = Fraction(data[-1]), ZERO
    for (least, most), weight in zip(operands, map(Fraction, data), strict=False):
        lower += weight * (least if weight > 0 else most)
        if least != most:
            width += abs(weight) * (most - least)
    return lower, lower + width


def _subtract(a: Interval, b: Interval) -> Interval:
    return a[0] - b[1], a[1] - b[0]


def _multiply(a: Interval, b: Interval) -> Interval:
    return _hull(*(x * y for x in set(a) for y in set(b)))


def _divide(a: Interval, b: Interval) -> Enclosure:
    if _has_zero(b):
        return UNDEFINED if b == FALSE else UNKNOWN
    return _multiply(a, (1 / b[1], 1 / b[0]))


def _abs(x: Interval) -> Interval:
    return max(x[0], -x[1], ZERO), max(-x[0], x[1])


def _min(*values: Interval) -> Interval:
    return min(x[0] for x in values), min(x[1] for x in values)


def _max(*values: Interval) -> Interval:
    return max(x[0] for x in values), max(x[1] for x in values)


def _piecewise_linear(x: Interval, data: tuple[float, ...]) -> Interval:
    ends = [-LARGEST, *map(Fraction, data[1::2]), LARGEST]
    lengths = []
    for left, right in itertools.pairwise(ends):
        start, least, most = (min(max(t, left), right) for t in (ZERO, *x))
        lengths.append((least - start, most - start))
    return _sum(lengths, (*data[::2], 0.0))


# Powers and logarithms.


def _in_decimal(function: Callable[[decimal.Decimal], decimal.Decimal], x: Fraction) -> Fraction:
    return Fraction(function(_DECIMAL.divide(x.numerator, x.denominator)))


def _exp(x: Interval) -> Enclosure:
    if x == FALSE:
        return TRUE
    if x[1] > 710:
        return UNKNOWN
    least, most = (_in_decimal(_DECIMAL.exp, max(end, Fraction(-1000))) for end in x)
    return least * (1 - _DECIMAL_ERROR) * (x[0] > -1000), most * (1 + _DECIMAL_ERROR)


def _log(x: Interval) -> Enclosure:
    if x[0] <= 0:
        return UNDEFINED if x[1] <= 0 else UNKNOWN
    if x == TRUE:
        return FALSE
    least, most = (_in_decimal(_DECIMAL.ln, end) for end in x)
    return least - _DECIMAL_ERROR, most + _DECIMAL_ERROR


def _log10(x: Interval) -> Enclosure:
    quotient = enclose(op.DIVIDE, (_log(x), _log(point(10))))
    if not isinstance(quotient, Missing) and x == point(Fraction(10) ** round(quotient[0])):
        return point(round(quotient[0]))
    return quotient


def _whole_root(number: int, degree: int) -> int:
    """The root of a positive number, rounded down, by Newton's method."""
    root = 1 << -(-number.bit_length() // degree)
    while (smaller := ((degree - 1) * root + number // root ** (degree - 1)) // degree) < root:
        root = smaller
    return root


def _positive_power(x: Fraction, p: Fraction) -> Enclosure:
    size = x.numerator.bit_length() + x.denominator.bit_length()
    if x == 1:
        return TRUE
    if p.denominator <= LARGEST_ROOT and abs(p) * size <= 10 * MOST_BITS:
        root = Fraction(*(_whole_root(part, p.denominator) for part in x.as_integer_ratio()))
        if root**p.denominator == x:
            return point(root**p.numerator)
    return enclose(op.EXP, [enclose(op.MULTIPLY, (point(p), _log(point(x))))])


def _power_of_sizes(x: Interval, p: Interval) -> Enclosure:
    """For x >= 0. The power is monotone in each operand, so the corners hold its extremes."""
    if x[0] == 0 and p[0] < 0:
        return UNDEFINED if x[1] == 0 and p[1] < 0 else UNKNOWN
    ends: list[Fraction] = []
    for base, exponent in itertools.product(set(x), set(p)):
        corner = _positive_power(base, exponent) if base else point(exponent == 0)
        if isinstance(corner, Missing):
            return corner
        ends += corner
    return _hull(*ends)


def _power(x: Interval, p: Interval) -> Enclosure:
    if x[0] >= 0:
        return _power_of_sizes(x, p)
    if p[0] == p[1] and p[0].denominator == 1:
        return _signed_power(x, p) if p[0] % 2 else _power_of_sizes(_abs(x), p)
    return UNDEFINED if x[1] < 0 and math.ceil(p[0]) > p[1] else UNKNOWN


def _signed_power(x: Interval, p: Interval) -> Enclosure:
    sign = Fraction((x[0] > 0) - (x[0] < 0)), Fraction((x[1] > 0) - (x[1] < 0))
    return enclose(op.MULTIPLY, (sign, _power_of_sizes(_abs(x), p)))


# The functions that the C library evaluates.

_DOMAINS = {op.ASIN: (-1, 1), op.ACOS: (-1, 1), op.ATANH: (-1, 1), op.ACOSH: (1, math.inf)}


def _by_library(operator: Operator, x: Interval) -> Enclosure:
    start, end = _DOMAINS.get(operator, (-math.inf, math.inf))
    if x[1] < start or x[0] > end or (operator is op.ATANH and _abs(x)[0] == 1):
        return UNDEFINED
    ends = float_down(x[0]), float_up(x[1])
    values = [apply(operator, [t]) for t in ends]
    width = Fraction(ends[1]) - Fraction(ends[0])
    if any(map(math.isnan, values)):
        return UNKNOWN
    if (x == FALSE and values[0] in (0, 0.5, 1)) or (x == TRUE and values[0] == 0):
        return point(values[0])
    if operator is op.TAN and not (width < 1 and math.cos(ends[0]) * math.cos(ends[1]) > 0):
        return UNKNOWN
    if operator is op.COSH and _has_zero(x):
        values.append(1.0)
    least, most = _hull(*map(Fraction, values))
    error = Fraction(LIBRARY_ERROR) * max(-least, most) + Fraction(sys.float_info.min)
    if operator is op.SIN or operator is op.COS:  # They need not be monotone, but |slope| <= 1.
        return max(least - error - width, -ONE), min(most + error + width, ONE)
    return _shortened((least - error, most + error))


def _atan2(y: Interval, x: Interval) -> Enclosure:
    if y == FALSE and x[0] >= 0:
        return FALSE
    if y[0] < 0 <= y[1] and x[0] <= 0 or (_has_zero(x) and _has_zero(y)):
        return UNKNOWN
    corners = itertools.product(*((float_down(z[0]), float_up(z[1])) for z in (y, x)))
    angles = [apply(op.ATAN2, list(corner)) for corner in corners]
    if not max(angles) - min(angles) < 1:
        return UNKNOWN
    least, most = _hull(*map(Fraction, angles))
    error = Fraction(LIBRARY_ERROR) * max(-least, most) + Fraction(sys.float_info.min)
    return least - error, most + error


# Rounding.


def _rising(function: Callable[[Fraction], int]) -> Callable[[Interval], Interval]:
    return lambda x: (Fraction(function(x[0])), Fraction(function(x[1])))


def _integer_divide(a: Interval, b: Interval) -> Enclosure:
    quotient = _divide(a, b)
    return quotient if isinstance(quotient, Missing) else _rising(math.trunc)(quotient)


def _remainder(a: Interval, b: Interval) -> Enclosure:
    times = _integer_divide(a, b)
    return times if isinstance(times, Missing) else _subtract(a, _multiply(b, times))


def _at_decimals(to_integer: Callable[[Fraction], int], x: Interval, count: Interval) -> Enclosure:
    first, last = _rising(math.trunc)(count)
    if first != last:
        return UNKNOWN
    if abs(first) > MOST_DECIMALS:
        return x if first > 0 else FALSE
    unit = Fraction(10) ** -int(first)
    return to_integer(x[0] / unit) * unit, to_integer(x[1] / unit) * unit


def _precision(x: Interval, digits: Interval) -> Enclosure:
    first, last = _rising(math.floor)(digits)
    if last < 1 or first >= 17 or x == FALSE:
        return x
    if first != last or _has_zero(x):
        return UNKNOWN
    rounding = decimal.Context(prec=int(first), rounding=decimal.ROUND_HALF_EVEN)
    least, most = (Fraction(rounding.divide(end.numerator, end.denominator)) for end in x)
    return least, most


# Truth values.


def _less(a: Interval, b: Interval) -> Interval:
    return TRUE if a[1] < b[0] else FALSE if a[0] >= b[1] else EITHER


def _not(truth: Interval) -> Interval:
    return 1 - truth[1], 1 - truth[0]


def _equal(a: Interval, b: Interval) -> Interval:
    return _multiply(_not(_less(a, b)), _not(_less(b, a)))


def _truth(x: Interval) -> Interval:
    return _not(_equal(x, FALSE))


def _count(truths: list[Interval]) -> Interval:
    return _sum(truths, [1.0] * len(truths) + [0.0])


def _all_different(*values: Interval) -> Interval:
    return _equal(_count([_equal(a, b) for a, b in itertools.combinations(values, 2)]), FALSE)


def _if(condition: Enclosure, then: Enclosure, otherwise: Enclosure) -> Enclosure:
    if isinstance(condition, Missing):
        return condition
    if (truth := _truth(condition)) != EITHER:
        return then if truth == TRUE else otherwise
    if isinstance(then, Missing) or isinstance(otherwise, Missing):
        return UNKNOWN
    return _shortened(_hull(*then, *otherwise))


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
    op.MIN: _min,
    op.MAX: _max,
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
_RULES: dict[Operator, Callable[..., Enclosure]] = {
    op.MULTIPLY: _multiply,
    op.DIVIDE: _divide,
    op.POWER: _power,
    op.SIGNED_POWER: _signed_power,
    op.SQRT: lambda x: _power(x, point(0.5)),
    op.ABS: _abs,
    op.EXP: _exp,
    op.LOG: _log,
    op.LOG10: _log10,
    op.ATAN2: _atan2,
    op.POSITIVE_DIFFERENCE: lambda a, b: _max(_subtract(a, b), FALSE),
    op.FLOOR: _rising(math.floor),
    op.CEIL: _rising(math.ceil),
    op.REMAINDER: _remainder,
    op.INTEGER_DIVIDE: _integer_divide,
    op.PRECISION: _precision,
    op.ROUND: lambda x, decimals: _at_decimals(round, x, decimals),
    op.TRUNCATE: lambda x, decimals: _at_decimals(math.trunc, x, decimals),
}
