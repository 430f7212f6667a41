"""RLT cuts from products of bound factors, for monomials with a column for every divisor."""

import math
from collections import Counter

import numpy as np

from sbb.arrays import ints
from sbb.cuts.bound_factor_cuts_kernel import STRIDE, Divisors, bound_factor_cuts
from sbb.cuts.cut_family import CutFamily
from sbb.formulation.product_table import MOST_DIVISORS, ProductTable, divisors, rows_of
from sbb.limits import polling
from sbb.lp.aggregator import empty_aggregator
from sbb.lp.relaxation import LpRelaxation
from sbb.lp.row_buffer_kernel import RowBuffer
from sbb.standard.form_kernel import Form
from sbb.standard.standard_form import Linear

MOST_ENTRIES = 30_000


class BoundFactorCuts(CutFamily):
    name = "bound_factor_cuts"

    def __init__(self, table: ProductTable, form: Form, level: int | None) -> None:
        monomials, columns = _complete_monomials(table, form, level)
        coefficients = STRIDE**2 * max(map(len, monomials), default=0)
        self._divisors = Divisors(
            rows_of(monomials),
            ints(columns),
            least=np.zeros(coefficients),
            most=np.zeros(coefficients),
            values=np.zeros(2 * MOST_DIVISORS),
        )
        self._aggregator = empty_aggregator(len(form.integer))
        self.applies, self.work = bool(monomials), 0.05 * len(columns)

    def separate(self, lp: LpRelaxation, cuts: RowBuffer, gap: float) -> None:
        bound_factor_cuts(self._divisors, lp.box, lp.x, self._aggregator, cuts)


def _complete_monomials(
    table: ProductTable, form: Form, level: int | None
) -> tuple[list[Linear], list[int]]:
    """Their exponents, and the columns of their divisors.

    A monomial is left out if its estimators in the LP already say as much as its cuts would.
    """
    results = form.terms.result
    estimated = set(results[form.relaxed != 0].tolist())
    convex = set(results[(form.relaxed == form.needed) & (form.nonconvex == 0)].tolist())
    monomials, columns = list[Linear](), list[int]()
    for column, factors in polling(table.monomials.items()):
        if column in estimated and (
            len(factors) == 2 or column in convex and factors[0] == factors[-1]
        ):
            continue
        if len(columns) >= MOST_ENTRIES:
            break
        found = [j for part in divisors(factors) if (j := table.find(part)) is not None]
        exponents = Counter(factors)
        complete = len(found) == math.prod(p + 1 for p in exponents.values())
        if complete and len(factors) <= (level or len(factors)):
            monomials.append({j: float(p) for j, p in exponents.items()})
            columns += found
    return monomials, columns
