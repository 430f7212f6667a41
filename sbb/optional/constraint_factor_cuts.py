"""RLT cuts from the products of two inequalities, where every product has a column."""

import math
from collections import defaultdict

from sbb.arrays import ints
from sbb.cuts.cut_family import CutFamily
from sbb.formulation.product_table import Products, rows_of, with_binary_squares
from sbb.limits import polling
from sbb.lp.aggregator import empty_aggregator
from sbb.lp.relaxation import LpRelaxation
from sbb.lp.row_buffer_kernel import RowBuffer
from sbb.operators.rounding import sum_up
from sbb.optional.constraint_factor_cuts_kernel import FactorPairs, constraint_factor_cuts
from sbb.standard.standard_form import Linear, Role, StandardForm

MOST_ENTRIES = 30_000
MOST_PAIRS_TRIED = 20_000


class ConstraintFactorCuts(CutFamily):
    name = "constraint_factor_cuts"

    def __init__(self, standard: StandardForm, products: Products) -> None:
        products = with_binary_squares(standard, products)
        factors = _constraint_factors(standard, products)
        self._pairs = _pairs(factors, products, standard.one)
        self._aggregator = empty_aggregator(len(standard.lower))
        self.applies = len(self._pairs.first) > 0
        self.work = 0.003 * (2 * len(self._pairs.first) + len(self._pairs.product))

    def separate(self, lp: LpRelaxation, cuts: RowBuffer, gap: float) -> None:
        constraint_factor_cuts(self._pairs, lp.box, lp.x, self._aggregator, cuts)


def _constraint_factors(standard: StandardForm, products: Products) -> list[Linear]:
    """The slacks of the inequalities whose columns all occur in products."""
    one, factors = standard.one, list[Linear]()
    for row in polling(standard.rows):
        variable = {j: a for j, a in row.linear.items() if j != one}
        if row.role is Role.CONSTRAINT and row.lower < row.upper and variable:
            for sign, side in ((1.0, row.lower), (-1.0, row.upper)):
                if math.isfinite(side) and all(j in products for j in variable):
                    constant = sum_up(sign * row.linear.get(one, 0.0), -sign * side)
                    linear = {j: sign * a for j, a in variable.items()}
                    factors.append(linear | {one: constant} if constant else linear)
    return factors


def _pairs(factors: list[Linear], products: Products, one: int) -> FactorPairs:
    led_by = defaultdict(list)
    for number, linear in enumerate(factors):
        led_by[next(iter(linear))].append(number)

    def product(i: int, j: int) -> int:
        return j if i == one else i if j == one else products[i][j]

    firsts, seconds, columns, tried = list[int](), list[int](), list[int](), 0
    for first, linear in enumerate(polling(factors)):
        partners = set.intersection(*(set(products[j]) for j in linear if j != one)) | {one}
        for second in (number for j in sorted(partners) for number in led_by[j]):
            tried += 1
            size = 2 * len(firsts) + len(columns)
            if second >= first and factors[second].keys() <= partners and size < MOST_ENTRIES:
                firsts.append(first)
                seconds.append(second)
                columns += [product(i, j) for i in linear for j in factors[second]]
        if tried > MOST_PAIRS_TRIED:
            break
    return FactorPairs(rows_of(factors), ints(firsts), ints(seconds), ints(columns))
