"""Directed rounding on Python floats. A result that is exact is left as it is.

intervals_kernel.py does the same for kernels. They can't be one: a kernel can't call `math.fsum` or
use fractions, and this code runs before kernels are loaded, on single numbers, where a call into
machine code would cost more than the arithmetic. The results here are the nearest floats, so that
presolve can test them for equality; a kernel's may lie a few units further out.
"""

import math
import sys
from fractions import Fraction

from sbb.tolerances import LARGEST_EXACT_PRODUCT, SMALLEST_EXACT_PRODUCT

_SPLITTER = 2.0**27 + 1  # A product with this splits a float into two halves (Veltkamp).


def product_error(a: float, b: float) -> float:
    """The exact a*b less the rounded one (Dekker); NaN if that can't be represented."""
    product = a * b
    if not SMALLEST_EXACT_PRODUCT < abs(product) < LARGEST_EXACT_PRODUCT:
        return math.nan if a and b else 0.0
    a_high, b_high = _SPLITTER * a, _SPLITTER * b
    a_high, b_high = a_high - (a_high - a), b_high - (b_high - b)
    a_low, b_low = a - a_high, b - b_high
    return a_high * b_high - product + a_high * b_low + a_low * b_high + a_low * b_low


def product_down(a: float, b: float) -> float:
    """Zero times infinity is zero, as the ends of intervals need it."""
    if not (a and b):
        return 0.0
    product = a * b
    if abs(a) == 1 or abs(b) == 1 or math.isinf(a) or math.isinf(b) or product_error(a, b) >= 0:
        return product
    return math.nextafter(product, -math.inf)


def product_up(a: float, b: float) -> float:
    return -product_down(-a, b) + 0.0


def quotient_down(a: float, b: float) -> float:
    """For a finite b other than zero."""
    if b < 0:
        a, b = -a, -b
    quotient = a / b
    if math.isinf(a) or product_up(quotient, b) <= a:
        return quotient + 0.0
    return math.nextafter(quotient, -math.inf)


def quotient_up(a: float, b: float) -> float:
    return -quotient_down(-a, b) + 0.0


def sum_down(*values: float) -> float:
    try:
        total = math.fsum(values)
        if math.isinf(total) or math.fsum((*values, -total)) >= 0:
            return total
    except (OverflowError, ValueError):
        return -math.inf
    return math.nextafter(total, -math.inf)


def sum_up(*values: float) -> float:
    return -sum_down(*[-value for value in values]) + 0.0


def scaled(factor: float, lower: float, upper: float) -> tuple[float, float]:
    """An interval that holds factor * [lower, upper]."""
    if factor < 0:
        lower, upper = upper, lower
    return product_down(factor, lower), product_up(factor, upper)


def divided(lower: float, upper: float, divisor: float) -> tuple[float, float]:
    """An interval that holds [lower, upper] / divisor."""
    if divisor < 0:
        lower, upper = upper, lower
    return quotient_down(lower, divisor), quotient_up(upper, divisor)


def integer_range(lower: float, upper: float, slack: float) -> tuple[float, float]:
    """The first and last integer in [lower - slack, upper + slack]."""
    return (
        float(math.ceil(lower - slack)) if math.isfinite(lower) else lower,
        float(math.floor(upper + slack)) if math.isfinite(upper) else upper,
    )


def float_down(value: Fraction) -> float:
    if abs(value) > sys.float_info.max:
        return sys.float_info.max if value > 0 else -math.inf
    nearest = float(value)
    return nearest if nearest <= value else math.nextafter(nearest, -math.inf)


def float_up(value: Fraction) -> float:
    return -float_down(-value) + 0.0


def is_exact_product(a: float, b: float) -> bool:
    return abs(a) == 1 or abs(b) == 1 or product_error(a, b) == 0


def is_exact_quotient(a: float, b: float) -> bool:
    return is_exact_product(a / b, b) and a / b * b == a


def is_exact_sum(*values: float) -> bool:
    """Whether the sum of these finite numbers is a float."""
    try:
        return math.fsum((*values, -math.fsum(values))) == 0
    except (OverflowError, ValueError):
        return False
