"""RLT cuts, from the rows whose product with a column needs few products that the form lacks."""

from collections import Counter, defaultdict
from itertools import chain

import numpy as np

from sbb.arrays import ints
from sbb.cuts.cut_family import CutFamily
from sbb.cuts.rlt_cuts_kernel import MISSING, Multiplications, rlt_cuts
from sbb.formulation.product_table import Products, with_binary_squares
from sbb.limits import polling
from sbb.lp.aggregator import empty_aggregator
from sbb.lp.relaxation import LpRelaxation
from sbb.lp.row_buffer_kernel import RowBuffer
from sbb.standard.standard_form import Role, StandardForm

MOST_MISSING = 2
MOST_ENTRIES = 100_000


class RltCuts(CutFamily):
    name = "rlt_cuts"

    def __init__(self, standard: StandardForm, products: Products) -> None:
        self._multiplications = _multiplications(standard, products)
        self._aggregator = empty_aggregator(len(standard.lower))
        self.applies = len(self._multiplications.row) > 0
        self.work = 0.02 * len(self._multiplications.product)

    def separate(self, lp: LpRelaxation, cuts: RowBuffer, gap: float) -> None:
        rlt_cuts(lp.form.rows, self._multiplications, lp.box, lp.x, self._aggregator, cuts)


def _multiplications(standard: StandardForm, products: Products) -> Multiplications:
    rows_with: dict[int, list[int]] = defaultdict(list)
    usable = standard.rows_with_role(Role.CONSTRAINT) | standard.rows_with_role(Role.DEFINITION)
    for number in polling(np.flatnonzero(usable).tolist()):
        for column in filter(products.__contains__, standard.rows[number].linear):
            rows_with[column].append(number)
    rows, columns, entries, effort = [], [], list[int](), 0
    for column, known in polling(with_binary_squares(standard, products).items()):
        shared = Counter(chain.from_iterable(map(rows_with.__getitem__, known)))
        effort += len(shared)
        for number, count in shared.items():
            row = standard.rows[number]
            missing = len(row.linear) - count
            if missing <= min(MOST_MISSING, count):
                rows.append(number)
                columns.append(column)
                entries += [known.get(j, MISSING) for j in row.linear]
        if max(len(entries), effort // 3) > MOST_ENTRIES:
            break
    return Multiplications(ints(rows), ints(columns), ints(entries))
