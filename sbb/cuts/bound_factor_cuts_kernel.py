"""RLT cuts of any degree: a product of bound factors (x - l)^k (u - x)^(p - k) is not negative."""

from typing import NamedTuple

from sbb.arrays import Floats, Ints
from sbb.jit.loader import entry, kernel
from sbb.lp.aggregator_kernel import RowAggregator, add_interval, clear, emit
from sbb.lp.row_buffer_kernel import RowBuffer
from sbb.operators.intervals_kernel import add_down, add_up, multiply
from sbb.standard.form_kernel import Box, Rows
from sbb.tolerances import BOUND_FACTOR_VIOLATION, LARGEST_RLT_BOUND

CUTS_PER_MONOMIAL = 3
STRIDE = 13  # This is one more than the highest exponent.


class Divisors(NamedTuple):
    """Monomials that have a column for each of their divisors."""

    monomials: Rows  # The values are exponents.
    column: Ints  # It lists each monomial's divisors, the first base's exponent running fastest.
    # The rest is scratch memory for one monomial.
    least: Floats  # These two enclose the coefficients of each base's products of bound factors.
    most: Floats
    values: Floats  # The LP's point gives each divisor a value, and then each product.


@kernel
def _place(base: int, k: int) -> int:
    """Where the coefficients start of a base's product that has k factors from its lower bound."""
    return STRIDE * (STRIDE * base + k)


@kernel
def _expand(lower: float, upper: float, degree: int, k: int, least: Floats, most: Floats) -> None:
    """Enclose the coefficients of (x - lower)^k (upper - x)^(degree - k), the constant first."""
    least[0] = most[0] = 1.0
    for step in range(degree):
        constant, slope = (-lower, 1.0) if step < k else (upper, -1.0)
        least[step + 1] = most[step + 1] = 0.0
        for back in range(step + 2):
            e = step + 1 - back
            a, b = multiply((least[e], most[e]), (constant, constant))
            if e:
                c, d = slope * least[e - 1], slope * most[e - 1]
                a, b = add_down(a, min(c, d)), add_up(b, max(c, d))
            least[e], most[e] = a, b


@kernel
def _evaluate(divisors: Divisors, m: int, size: int, box: Box) -> None:
    """Turn the divisors' values into those of the products, scaled so that they add up to 1."""
    monomials, values, stride = divisors.monomials, divisors.values, 1
    for k in range(monomials.start[m], monomials.start[m + 1]):
        j, degree = monomials.column[k], int(monomials.value[k])
        width = box.upper[j] - box.lower[j]
        weight = width ** -monomials.value[k] if width > 0.0 else 1.0
        for i in range(size):
            values[size + i] = values[i]
        for power in range(degree + 1):
            at = _place(k - monomials.start[m], power)
            _expand(
                box.lower[j], box.upper[j], degree, power, divisors.least[at:], divisors.most[at:]
            )
            span = stride * (degree + 1)
            for block in range(size // span):
                for i in range(block * span, block * span + stride):
                    value = 0.0
                    for e in range(degree + 1):
                        value += divisors.least[at + e] * values[size + i + e * stride]
                    values[i + power * stride] = weight * value
            weight *= (degree - power) / (power + 1.0)
        stride *= degree + 1


@entry
def bound_factor_cuts(
    divisors: Divisors, box: Box, x: Floats, aggregator: RowAggregator, cuts: RowBuffer
) -> None:
    """Writes `cuts`, `aggregator` and the scratch memory of `divisors`."""
    monomials, values, end = divisors.monomials, divisors.values, 0
    for m in range(len(monomials.lower)):
        first, last, size, bounded = monomials.start[m], monomials.start[m + 1], 1, True
        for k in range(first, last):
            j = monomials.column[k]
            size *= int(monomials.value[k]) + 1
            bounded = bounded and max(-box.lower[j], box.upper[j]) < LARGEST_RLT_BOUND
        column, end = divisors.column[end : end + size], end + size
        if not bounded:
            continue
        for i in range(size):
            values[i] = x[column[i]]
        _evaluate(divisors, m, size, box)
        for _ in range(CUTS_PER_MONOMIAL):
            worst = 0
            for i in range(size):
                worst = i if values[i] < values[worst] else worst
            if not values[worst] < -BOUND_FACTOR_VIOLATION:
                break
            values[worst] = 0.0
            clear(aggregator)
            for i in range(size):
                coefficient, stride = (-1.0, -1.0), 1
                for k in range(first, last):
                    radix = int(monomials.value[k]) + 1
                    at = _place(k - first, worst // stride % radix) + i // stride % radix
                    coefficient = multiply(coefficient, (divisors.least[at], divisors.most[at]))
                    stride *= radix
                add_interval(aggregator, column[i], coefficient)
            emit(aggregator, box, cuts)
