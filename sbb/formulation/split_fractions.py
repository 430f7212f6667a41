"""RLT with a ratio as the multiplier: what holds for a flow holds for each share of it.

Let a total F be a sum of parts y >= 0, and let the rows imply a F + sum of b_k (p_k F) <= 0. Times
y / F, that is a y + sum of b_k (p_k y) <= 0, which also holds where F = 0, since y is then 0. In
a pooling problem this keeps each outflow's qualities within the mixtures of the inflows.
"""

import math
from collections import defaultdict
from fractions import Fraction

from sbb.formulation.product_table import known_products
from sbb.limits import poll, polling
from sbb.standard.standard_form import Linear, Role, StandardForm
from sbb.tolerances import (
    ERROR_BOUND_FACTOR,
    LARGEST_SPLIT_WIDENING,
    SMALLEST_SAFE_FACTOR,
    SMALLEST_SPLIT_WEIGHT,
)

Exact = dict[int, Fraction]  # This is a sum that equals zero.

MOST_EQUATIONS = 16  # This limits one elimination.
LONGEST_EQUATION = 30
MOST_TOTALS = 100
MOST_ENTRIES = 10_000


def add_split_fractions(standard: StandardForm) -> int:
    """Append the implied rows, and return how many there are."""
    products, count, entries_left = known_products(standard), 0, MOST_ENTRIES
    equations: dict[int, list[Linear]] = defaultdict(list)  # Only homogeneous ones are listed.
    for linear, lower, upper, role, _ in polling(standard.rows):
        if lower == upper == 0 and role is not Role.IMPLIED and len(linear) <= LONGEST_EQUATION:
            for column in linear:
                equations[column].append(linear)
    totals = [
        (total, parts)
        for total, partners in polling(products.items())
        if len(partners) > 1 and total not in partners
        for linear in equations[total]
        if len(parts := _parts(standard, linear, total)) > 1
        and any(len(products.get(y, {}).keys() & partners.keys()) > 1 for y in parts)
    ]
    for total, parts in totals[:MOST_TOTALS]:
        factor_of = {w: p for p, w in products[total].items()} | {total: standard.one}
        near = {id(linear): linear for j in factor_of for linear in equations[j]}
        reached = {j for linear in near.values() for j in linear}
        for linear in (linear for y in parts for linear in equations[y]):
            if linear.keys() <= reached:
                near[id(linear)] = linear
        reduced = _eliminated(list(near.values())[:MOST_EQUATIONS], set(factor_of))
        for equation in reduced:
            rest = [(j, a) for j, a in equation.items() if j not in factor_of]
            kept = [(factor_of[j], a) for j, a in equation.items() if j in factor_of]
            if len(kept) < 3 or any(standard.lower[j] < 0 or a < 0 for j, a in rest):
                continue  # With two entries, it is only a bound on p.
            for y in parts:
                shares = products.get(y, {}) | {standard.one: y}
                scaled = {shares[p]: a for p, a in kept if p in shares}
                # It is shorter if a share is missing, or if two of them are one column.
                if len(scaled) == len(kept) and (entries_left := entries_left - len(kept)) >= 0:
                    count += _add_rounded(standard, scaled, is_equation=not rest)
    return count


def _parts(standard: StandardForm, linear: Linear, total: int) -> list[int]:
    """The other columns of the equation, if it makes `total` a positive sum of nonnegative ones."""
    parts = [j for j in linear if j != total]
    opposed = all((linear[j] > 0) != (linear[total] > 0) for j in parts)
    return parts if opposed and all(standard.lower[j] >= 0 for j in parts) else []


def _eliminated(equations: list[Linear], kept: set[int]) -> list[Exact]:
    """Gauss-Jordan elimination of the columns that aren't kept, in exact arithmetic."""
    rows = [{j: Fraction(a) for j, a in linear.items()} for linear in equations]
    for row in rows:
        poll()
        pivot = next((j for j in row if j not in kept), None)
        if pivot is None:
            continue
        row.update({j: a / row[pivot] for j, a in row.items()})
        for other in rows:
            if other is not row and (weight := other.get(pivot)):
                for j, a in row.items():
                    other[j] = other.get(j, Fraction(0)) - weight * a
                    if not other[j]:
                        del other[j]
    return rows


def _add_rounded(standard: StandardForm, exact: Exact, is_equation: bool) -> bool:
    """Add sum <= 0, or = 0, with the sides widened by what rounding the weights can change."""
    largest = max(map(abs, exact.values()))
    linear, error = Linear(), 0.0
    for j, weight in exact.items():
        weight /= largest
        linear[j] = float(weight) if abs(weight) > SMALLEST_SPLIT_WEIGHT else 0.0
        if difference := abs(weight - Fraction(linear[j])):
            reach = max(-standard.lower[j], standard.upper[j])
            error += ERROR_BOUND_FACTOR * max(float(difference), SMALLEST_SAFE_FACTOR) * reach
    if not error < LARGEST_SPLIT_WIDENING:
        return False
    standard.add_row(linear, -error if is_equation else -math.inf, error, Role.IMPLIED)
    return True
