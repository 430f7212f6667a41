"""Directed rounding and interval arithmetic.

Each operation finds its own rounding error exactly and steps outward only if that is not zero, so
exact results stay exact. Zero times infinity is zero. An interval with lower > upper is empty.

rounding.py does the same for Python code, and says why the two are separate.
"""

import sys
from math import inf, isfinite

from sbb.jit.loader import entry, kernel

Interval = tuple[float, float]

LARGEST = sys.float_info.max
# Below this size, a product's rounding error may itself be lost to underflow.
TINY = 1e-290
# |x| times this is just over half a unit in x's last place (Rump, Zimmermann, Boldo and Melquiond).
HALF_ULP = 2.0**-53 + 2.0**-105


def fused_multiply_add(a: float, b: float, c: float) -> float:
    """a * b + c with one rounding. The compiler puts the processor's instruction in its place."""
    raise TypeError("only compiled kernels can call this")


@kernel
def below(x: float) -> float:
    """A number under x by at least one unit in the last place."""
    return LARGEST if x == inf else x - (abs(x) * HALF_ULP + TINY)


@entry
def add_down(a: float, b: float) -> float:
    total = a + b
    if not isfinite(total):
        if total != total:
            return -inf
        return min(total, LARGEST) if isfinite(a) and isfinite(b) else total
    part = total - a
    error = (a - (total - part)) + (b - part)  # Knuth's two-sum
    return total if error >= 0.0 else below(total)


@kernel
def add_up(a: float, b: float) -> float:
    return -add_down(-a, -b)


@entry
def multiply_down(a: float, b: float) -> float:
    product = a * b
    if not abs(product) > TINY:
        return 0.0 if a == 0.0 or b == 0.0 or (a > 0.0) == (b > 0.0) else -2.0 * TINY
    return below(product) if fused_multiply_add(a, b, -product) < 0.0 else product


@kernel
def multiply_up(a: float, b: float) -> float:
    return -multiply_down(-a, b)


@entry
def divide_down(a: float, b: float) -> float:
    """a / b, where the sign of a zero b tells the side that it is approached from."""
    if a == 0.0:
        return 0.0
    quotient = a / b
    if quotient != quotient:
        return 0.0 if (a > 0.0) == (b > 0.0) else -inf
    if b == 0.0 or not (isfinite(a) and isfinite(b)):
        return quotient
    if abs(quotient) <= TINY:
        return 0.0 if (a > 0.0) == (b > 0.0) else -2.0 * TINY
    remainder = fused_multiply_add(-quotient, b, a)
    exact_enough = remainder >= 0.0 if b > 0.0 else remainder <= 0.0
    return quotient if exact_enough and abs(a) > TINY else below(quotient)


@kernel
def divide_up(a: float, b: float) -> float:
    return -divide_down(-a, b)


@kernel
def least_product(a: Interval, b: Interval) -> float:
    if a[0] >= 0.0:
        return multiply_down(a[0] if b[0] >= 0.0 else a[1], b[0])
    if a[1] <= 0.0:
        return multiply_down(a[0] if b[1] >= 0.0 else a[1], b[1])
    return min(multiply_down(a[0], b[1]), multiply_down(a[1], b[0]))


@kernel
def negate(a: Interval) -> Interval:
    return -a[1], -a[0]


@entry
def multiply(a: Interval, b: Interval) -> Interval:
    return least_product(a, b), -least_product(negate(a), b)


@kernel
def is_empty(a: Interval) -> bool:
    return a[0] > a[1] or a[0] == inf or a[1] == -inf


@kernel
def intersect(a: Interval, b: Interval) -> Interval:
    return max(a[0], b[0]), min(a[1], b[1])


@kernel
def hull(a: Interval, b: Interval) -> Interval:
    if is_empty(a):
        return b
    return a if is_empty(b) else (min(a[0], b[0]), max(a[1], b[1]))


@kernel
def _divide_by_positive(a: Interval, b: Interval) -> Interval:
    """a / b over the part of b that lies above zero."""
    if b[1] <= 0.0:
        return inf, -inf
    near = b[0] if b[0] > 0.0 else 0.0
    return divide_down(a[0], b[1] if a[0] >= 0.0 else near), divide_up(
        a[1], near if a[1] >= 0.0 else b[1]
    )


@entry
def divide_within(a: Interval, b: Interval, within: Interval) -> Interval:
    """The values of a / b, for b other than zero, that lie in `within`.

    A divisor across zero gives two rays, and each is cut to `within` before they are joined.
    """
    return hull(
        intersect(_divide_by_positive(a, b), within),
        intersect(_divide_by_positive(negate(a), negate(b)), within),
    )


@kernel
def narrow_factor(product: Interval, other: Interval, factor: Interval) -> Interval:
    """The values in `factor` that some value in `other` multiplies into `product`."""
    if product[0] <= 0.0 <= product[1] and other[0] <= 0.0 <= other[1]:
        return factor
    return divide_within(product, other, factor)


@kernel
def clip(x: float, lower: float, upper: float) -> float:
    return min(max(x, lower), upper)
