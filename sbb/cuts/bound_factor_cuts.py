"""RLT beyond a row times a bound: products of many bound factors, and of two constraints."""

import math
from collections import Counter, defaultdict

import numpy as np

from sbb.arrays import ints
from sbb.cuts.bound_factor_cuts_kernel import (
    STRIDE,
    Divisors,
    bound_factor_cuts,
    constraint_factor_cuts,
)
from sbb.cuts.cut_family import CutFamily, empty_aggregator
from sbb.formulation.product_table import (
    MOST_DIVISORS,
    Products,
    ProductTable,
    divisors,
    rows_of,
    with_binary_squares,
)
from sbb.limits import polling
from sbb.operators.rounding import sum_up
from sbb.standard.form_kernel import Box, Form
from sbb.standard.standard_form import Linear, Role, StandardForm

MOST_ENTRIES = 30_000
MOST_PAIRS_TRIED = 20_000


def bound_factor_family(table: ProductTable, form: Form, level: int | None) -> list[CutFamily]:
    """For the monomials whose estimators in the LP don't already say as much."""
    results = form.terms.result
    estimated = set(results[form.relaxed != 0].tolist())
    convex = set(results[(form.relaxed == form.needed) & (form.nonconvex == 0)].tolist())
    monomials, columns = list[Linear](), list[int]()
    for column, factors in polling(table.monomials.items()):
        if column in estimated and (
            len(factors) == 2 or column in convex and factors[0] == factors[-1]
        ):
            continue
        found = [j for part in divisors(factors) if (j := table.find(part)) is not None]
        exponents = Counter(factors)
        complete = len(found) == math.prod(p + 1 for p in exponents.values())
        if complete and len(factors) <= (level or len(factors)) and len(columns) < MOST_ENTRIES:
            monomials.append({j: float(p) for j, p in exponents.items()})
            columns += found
    if not monomials:
        return []
    room = Box(*np.zeros((2, STRIDE**2 * max(map(len, monomials)))))
    tables = Divisors(rows_of(monomials), ints(columns), room, np.zeros(2 * MOST_DIVISORS))
    total = empty_aggregator(len(form.integer))
    return [
        CutFamily(
            "bound_factor_cuts",
            lambda lp, cuts: bound_factor_cuts(tables, lp.box, lp.x, total, cuts),
            1,
            0.05 * len(columns),
        )
    ]


def constraint_factor_family(standard: StandardForm, products: Products) -> list[CutFamily]:
    """For the pairs of inequalities whose every product has a column."""
    one, factors = standard.one, list[Linear]()
    products = with_binary_squares(standard, products)
    for row in polling(standard.rows):
        variable = {j: a for j, a in row.linear.items() if j != one}
        if row.role is Role.CONSTRAINT and row.lower < row.upper and variable:
            for sign, side in ((1.0, row.lower), (-1.0, row.upper)):
                if math.isfinite(side) and all(j in products for j in variable):
                    constant = sum_up(sign * row.linear.get(one, 0.0), -sign * side)
                    linear = {j: sign * a for j, a in variable.items()}
                    factors.append(linear | {one: constant} if constant else linear)
    led_by = defaultdict(list)
    for number, linear in enumerate(factors):
        led_by[next(iter(linear))].append(number)

    def product(i: int, j: int) -> int:
        return j if i == one else i if j == one else products[i][j]

    pairs, tried = list[int](), 0
    for first, linear in enumerate(polling(factors)):
        partners = set.intersection(*(set(products[j]) for j in linear if j != one)) | {one}
        for second in (number for j in sorted(partners) for number in led_by[j]):
            tried += 1
            if second >= first and factors[second].keys() <= partners and len(pairs) < MOST_ENTRIES:
                pairs += [first, second, *(product(i, j) for i in linear for j in factors[second])]
        if tried > MOST_PAIRS_TRIED:
            break
    if not pairs:
        return []
    rows, entries, total = rows_of(factors), ints(pairs), empty_aggregator(len(standard.lower))
    return [
        CutFamily(
            "constraint_factor_cuts",
            lambda lp, cuts: constraint_factor_cuts(rows, entries, lp.box, lp.x, total, cuts),
            1,
            0.003 * len(pairs),
        )
    ]
