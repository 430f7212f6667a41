"""Directed rounding against exact fractions, and enclosures of functions against mpmath."""

import math
import random
from fractions import Fraction

from sbb.operators.functions_kernel import enclose
from sbb.operators.intervals_kernel import (
    add_down,
    divide_down,
    divide_within,
    multiply,
    multiply_down,
)
from tests.support.exact import FUNCTIONS, awkward_interval, awkward_number, function_value, sample

LINE = (-math.inf, math.inf)


def check(seed):
    rng = random.Random(seed)
    for _ in range(40):
        a, b = awkward_number(rng), awkward_number(rng)
        _check_rounded_down(add_down(a, b), Fraction(a) + Fraction(b), f"{a!r} + {b!r}")
        _check_rounded_down(multiply_down(a, b), Fraction(a) * Fraction(b), f"{a!r} * {b!r}")
        if b:
            _check_rounded_down(divide_down(a, b), Fraction(a) / Fraction(b), f"{a!r} / {b!r}")
        _check_intervals(rng)
    for f in FUNCTIONS:
        x = awkward_number(rng)
        if (value := function_value(f, x)) is not None:
            lower, upper = enclose(f, x)
            assert lower <= value <= upper, f"{f} at {x!r}"


def _check_rounded_down(result, exact, operation):
    assert result <= exact, f"{operation} is rounded up"
    if 1e-250 < abs(exact) < 1e300:
        assert exact - Fraction(result) <= 4 * math.ulp(result), f"{operation} is loose"


def _check_intervals(rng):
    a, b = awkward_interval(rng), awkward_interval(rng)
    x, y = Fraction(sample(rng, a)), Fraction(sample(rng, b))
    lower, upper = multiply(a, b)
    assert lower <= x * y <= upper, f"{a} * {b}"
    lower, upper = divide_within(a, b, LINE)
    assert not y or lower <= x / y <= upper, f"{a} / {b}"
