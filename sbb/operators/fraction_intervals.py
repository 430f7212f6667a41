"""Intervals with fractions as their ends. Arithmetic on single values stays exact."""

import math
import sys
from collections.abc import Sequence
from enum import Enum
from fractions import Fraction

Interval = tuple[Fraction, Fraction]

ZERO, ONE = Fraction(0), Fraction(1)
FALSE, TRUE, EITHER = (ZERO, ZERO), (ONE, ONE), (ZERO, ONE)
LARGEST, TINY = Fraction(sys.float_info.max), Fraction(1, 2**2200)
MOST_BITS, KEPT_BITS = 6000, 300  # A longer fraction is rounded outward to this many bits.


class Missing(Enum):
    UNDEFINED = "proved to lie outside a function's domain"
    UNKNOWN = "may or may not be defined, or lies beyond the floats"


class NoValue(ArithmeticError):
    def __init__(self, is_proved: bool = False) -> None:
        self.reason = Missing.UNDEFINED if is_proved else Missing.UNKNOWN


def point(value: float | Fraction) -> Interval:
    """An infinite constant stays a float, which compares correctly with fractions."""
    exact = value if abs(value) == math.inf else Fraction(value)
    return exact, exact  # type: ignore[return-value]


def hull(*values: Fraction) -> Interval:
    return min(values), max(values)


def has_zero(x: Interval) -> bool:
    return x[0] <= 0 <= x[1]


def shortened(x: Interval) -> Interval:
    if max(-x[0], x[1]) > LARGEST:
        raise NoValue
    return _short_below(x[0]), -_short_below(-x[1])


def _short_below(x: Fraction) -> Fraction:
    above, below = x.numerator.bit_length(), x.denominator.bit_length()
    if above + below <= MOST_BITS:
        return x
    unit = max(Fraction(2) ** (above - below - KEPT_BITS), TINY)
    return x // unit * unit


def weighted_sum(operands: Sequence[Interval], data: Sequence[float]) -> Interval:
    """`data` holds a weight for each operand, and then a constant."""
    lower, width = Fraction(data[-1]), ZERO
    for (least, most), weight in zip(operands, map(Fraction, data), strict=False):
        lower += weight * (least if weight > 0 else most)
        if least != most:
            width += abs(weight) * (most - least)
    return lower, lower + width


def scale(x: Interval, factor: float, constant: float = 0.0) -> Interval:
    return weighted_sum([x], (factor, constant))


def add(a: Interval, b: Interval) -> Interval:
    return a[0] + b[0], a[1] + b[1]


def subtract(a: Interval, b: Interval) -> Interval:
    return a[0] - b[1], a[1] - b[0]


def multiply(a: Interval, b: Interval) -> Interval:
    return hull(*(x * y for x in set(a) for y in set(b)))


def divide(a: Interval, b: Interval) -> Interval:
    if has_zero(b):
        raise NoValue(b == FALSE)
    return multiply(a, (1 / b[1], 1 / b[0]))


def magnitude(x: Interval) -> Interval:
    return max(x[0], -x[1], ZERO), max(-x[0], x[1])


def minimum(*values: Interval) -> Interval:
    return min(x[0] for x in values), min(x[1] for x in values)


def maximum(*values: Interval) -> Interval:
    return max(x[0] for x in values), max(x[1] for x in values)
