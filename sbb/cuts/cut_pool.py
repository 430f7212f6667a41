"""The cut pool: globally valid cuts, which return to the LP at nodes that violate them."""

import numpy as np

from sbb.arrays import Floats
from sbb.cuts.cut_family import CutFamily
from sbb.cuts.cut_pool_kernel import add_to_pool, search_pool
from sbb.lp.relaxation import LpRelaxation
from sbb.lp.relaxation_kernel import add_tangents
from sbb.lp.row_buffer import empty_buffer
from sbb.lp.row_buffer_kernel import RowBuffer, rows_in
from sbb.standard.form_kernel import Box, Form, Rows
from sbb.statistics import TechniqueStatistics

# A cut's age counts the searches since it was last violated. A new cut was violated just now.
# A cut from elsewhere has not been tested yet, so its first search only brings it to age 0.
JUST_VIOLATED, UNTESTED = 0, -1


class CutPool(CutFamily):
    """The separator runs the pool like any other family, before all of them."""

    name = "cut pool"
    is_global = True

    def __init__(self, most_rows: int, most_entries: int) -> None:
        """A full pool turns new cuts away until old ones have aged out."""
        self._cuts = empty_buffer(most_rows, most_entries)
        self._ages = np.zeros(most_rows, np.int32)

    def should_run(self, depth: int, record: TechniqueStatistics) -> bool:
        return rows_in(self._cuts) > 0 and super().should_run(depth, record)

    def separate(self, lp: LpRelaxation, cuts: RowBuffer, gap: float) -> None:
        search_pool(self._cuts, self._ages, lp.box, lp.x, cuts)

    def add_cuts(self, lp: LpRelaxation, first: int) -> None:
        """Keep the LP's rows from `first` on, which hold on the root's box."""
        self._ages[rows_in(self._cuts) :] = JUST_VIOLATED
        add_to_pool(lp.buffer.rows, first, lp.row_count, lp.box, self._cuts)

    def add_tangents(self, form: Form, root_box: Box, x: Floats) -> None:
        """Keep the tangents of the convex terms at x, which is usually a local optimum."""
        self._ages[rows_in(self._cuts) :] = UNTESTED
        add_tangents(form, root_box, x, self._cuts)

    def export(self) -> Rows:
        """A copy of the cuts without the spare capacity, for a worker to adopt."""
        start, column, value, lower, upper = self._cuts.rows
        count = rows_in(self._cuts)
        end = start[count]
        return Rows(
            start[: count + 1].copy(),
            column[:end].copy(),
            value[:end].copy(),
            lower[:count].copy(),
            upper[:count].copy(),
        )

    def adopt(self, cuts: Rows, root_box: Box) -> None:
        """Keep the cuts that another process has exported."""
        self._ages[rows_in(self._cuts) :] = UNTESTED
        add_to_pool(cuts, 0, len(cuts.lower), root_box, self._cuts)
