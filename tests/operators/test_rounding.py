"""Directed rounding gives the two floats next to the exact result."""

import math
import random
from fractions import Fraction

from sbb.operators import rounding


def test_directed_rounding_is_tight():
    rng = random.Random(0)
    operations = [
        (rounding.product_down, rounding.product_up, Fraction.__mul__),
        (rounding.quotient_down, rounding.quotient_up, Fraction.__truediv__),
        (rounding.sum_down, rounding.sum_up, Fraction.__add__),
    ]
    for _ in range(1000):
        a, b = (rng.choice([-3, 1, 0.5, rng.gauss(0, 1) * 10 ** rng.randint(-9, 9)]) for _ in "ab")
        for down, up, exact in operations:
            lower, upper, value = down(a, b), up(a, b), exact(Fraction(a), Fraction(b))
            assert lower == value == upper or lower < value < upper == math.nextafter(lower, upper)
