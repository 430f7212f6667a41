"""Propagation of the quadratic rows in which some column occurs more than once."""

import math
from collections import Counter, defaultdict

import numpy as np

from sbb.arrays import floats, ints
from sbb.formulation.product_table import quadratic_terms, rows_of
from sbb.limits import polling
from sbb.lp.interval_array_kernel import IntervalArray
from sbb.optional.quadratic_propagation_kernel import EMPTY, QuadraticRows, propagate_quadratics
from sbb.standard.form_kernel import OBJECTIVE, Box, Form
from sbb.standard.standard_form import Linear, Role, StandardForm
from sbb.statistics import Statistics

MOST_ENTRIES = 20_000
SHARE, BASE_BUDGET = 0.03, 5_000


class QuadraticPropagator:
    """Tightens boxes by quadratic rows, on which FBBT is weak as it takes each term by itself."""

    def __init__(self, standard: StandardForm, form: Form, stats: Statistics) -> None:
        self._form, self._stats = form, stats
        self._record = stats.technique("quadratic_propagation")
        numbers, signs, first, columns, squares, slopes = [], [], [0], [], [], []
        entries = 0
        for number, row in enumerate(polling(standard.rows)):
            parts = {} if row.role is Role.IMPLIED else _parts(standard, row.linear)
            if not parts:
                continue
            has_upper = row.upper < math.inf or number == OBJECTIVE
            for sign, has_side in (1.0, has_upper), (-1.0, row.lower > -math.inf):
                if has_side and (entries := entries + len(row.linear)) <= MOST_ENTRIES:
                    numbers.append(number)
                    signs.append(sign)
                    for column, slope in parts.items():
                        columns.append(column)
                        squares.append(sign * slope.get(~column, 0.0))
                        slopes.append({j: sign * a for j, a in slope.items() if j >= 0})
                    first.append(len(columns))
        *slope_range, least = np.zeros((3, len(columns)))
        self._quadratics = QuadraticRows(
            ints(numbers), floats(signs), ints(first), ints(columns), floats(squares),
            rows_of(slopes), IntervalArray(*slope_range), least,
        )  # fmt: skip
        self._work = 5 + 0.3 * len(columns) + 0.03 * min(entries, MOST_ENTRIES)

    def tighten(self, box: Box, cutoff: float) -> int:
        """The number of columns tightened, or EMPTY."""
        if not len(self._quadratics.row) or self._record.budget(SHARE, BASE_BUDGET) <= 0:
            return 0
        with self._record:
            self._stats.add_work(self._work)
            form = self._form
            gains = propagate_quadratics(self._quadratics, form.rows, form.integer, box, cutoff)
        self._record.count_gains(gains == EMPTY or gains > 0)
        return gains


def _parts(standard: StandardForm, linear: Linear) -> dict[int, Linear]:
    """For each column, the sum that multiplies it, with its own square's weight under ~column.

    Empty if the row has nothing to gain.
    """
    terms = quadratic_terms(standard, linear)
    if not terms:
        return {}
    rest = {j: a for j, a in linear.items() if j not in terms}
    uses = Counter([*rest, *(j for pair in terms.values() for j in set(pair))])
    if all(count == 1 or standard.is_binary(j) for j, count in uses.items()):
        return {}
    parts: dict[int, Linear] = defaultdict(dict)
    for column, (a, b) in terms.items():
        a, b = (a, b) if uses[a] >= uses[b] else (b, a)
        parts[a][~a if a == b else b] = linear[column]
    for column, weight in rest.items():
        parts[column][standard.one] = weight
    return parts
