"""RLT cuts of any degree: a product of bound factors (x - l)^k (u - x)^(p - k) is not negative."""

from typing import NamedTuple

from sbb.arrays import Floats, Ints
from sbb.jit.loader import entry, kernel
from sbb.lp.aggregator_kernel import RowAggregator, add_entry, clear, emit
from sbb.lp.row_buffer_kernel import RowBuffer
from sbb.operators.intervals_kernel import add_down, add_up, multiply
from sbb.standard.form_kernel import Box, Rows

CUTS_PER_MONOMIAL = 3
STRIDE = 13  # one more than the highest exponent
LARGEST_BOUND = 1e9


class Divisors(NamedTuple):
    """Monomials that have a column for each of their divisors."""

    monomials: Rows  # the values are exponents
    column: Ints  # of each monomial's divisors in turn, the first base's exponent running fastest
    factors: Box  # this and the next are room to work in
    values: Floats


@kernel
def _expand(lower: float, upper: float, degree: int, k: int, factors: Box, at: int) -> None:
    """Enclose the coefficients of (x - lower)^k (upper - x)^(degree - k), the constant first."""
    least, most = factors.lower[at:], factors.upper[at:]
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
            at = STRIDE * (STRIDE * (k - monomials.start[m]) + power)
            _expand(box.lower[j], box.upper[j], degree, power, divisors.factors, at)
            span = stride * (degree + 1)
            for block in range(size // span):
                for i in range(block * span, block * span + stride):
                    value = 0.0
                    for e in range(degree + 1):
                        value += divisors.factors.lower[at + e] * values[size + i + e * stride]
                    values[i + power * stride] = weight * value
            weight *= (degree - power) / (power + 1.0)
        stride *= degree + 1


@entry
def bound_factor_cuts(
    divisors: Divisors, box: Box, x: Floats, total: RowAggregator, cuts: RowBuffer
) -> None:
    monomials, factors, values, end = divisors.monomials, divisors.factors, divisors.values, 0
    for m in range(len(monomials.lower)):
        first, last, size, bounded = monomials.start[m], monomials.start[m + 1], 1, True
        for k in range(first, last):
            j = monomials.column[k]
            size *= int(monomials.value[k]) + 1
            bounded = bounded and max(-box.lower[j], box.upper[j]) < LARGEST_BOUND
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
            if not values[worst] < -1e-4:
                break
            values[worst] = 0.0
            clear(total)
            for i in range(size):
                coefficient, stride = (-1.0, -1.0), 1
                for k in range(first, last):
                    radix = int(monomials.value[k]) + 1
                    at = STRIDE * (STRIDE * (k - first) + worst // stride % radix)
                    at += i // stride % radix
                    coefficient = multiply(coefficient, (factors.lower[at], factors.upper[at]))
                    stride *= radix
                j = column[i]
                add_entry(total, j, 0.0, 0.0)
                total.coefficients.lower[j] = add_down(total.coefficients.lower[j], coefficient[0])
                total.coefficients.upper[j] = add_up(total.coefficients.upper[j], coefficient[1])
            emit(total, box, cuts)


@entry
def constraint_factor_cuts(
    factors: Rows, pairs: Ints, box: Box, x: Floats, total: RowAggregator, cuts: RowBuffer
) -> None:
    """The product of two rows that are not negative is not negative.

    Each pair is its two rows, then the column of each entry of the first times each of the second.
    """
    at = 0
    while at < len(pairs):
        first = range(factors.start[pairs[at]], factors.start[pairs[at] + 1])
        second = range(factors.start[pairs[at + 1]], factors.start[pairs[at + 1] + 1])
        value, size, k = 0.0, 1e-3, at + 2
        for i in first:
            for j in second:
                part = factors.value[i] * factors.value[j] * x[pairs[k]]
                value, size, k = value + part, max(size, abs(part)), k + 1
        if value < -1e-6 * size:
            clear(total)
            k = at + 2
            for i in first:
                for j in second:
                    add_entry(total, pairs[k], -factors.value[i], factors.value[j])
                    k += 1
            emit(total, box, cuts)
        at = k
