"""Run the families of cuts, and pass the best of their cuts to the LP."""

import numpy as np

from sbb.arrays import Floats
from sbb.cuts.cut_family import CutFamily
from sbb.cuts.selection_kernel import keep_in_pool, search_pool, select
from sbb.cuts.whole_functions import WholeFunctions
from sbb.lp.relaxation import LpRelaxation
from sbb.lp.relaxation_kernel import add_tangents, separate_terms
from sbb.lp.row_buffer import empty_buffer, without_spare_capacity
from sbb.lp.row_buffer_kernel import RowBuffer, add_row, rows_in
from sbb.options import Options
from sbb.standard.form_kernel import Box
from sbb.statistics import Statistics

AT_ROOT, IN_TREE = 100, 15  # cuts that one family may add in a round
ROOM = 5_000, 500_000  # rows and entries, of the pool and of one round's candidates


class Separator:
    def __init__(
        self, lp: LpRelaxation, options: Options, stats: Statistics, subexpressions: WholeFunctions
    ) -> None:
        self._subexpressions = subexpressions
        self._lp, self._options, self._stats = lp, options, stats
        self._families = [CutFamily("cut pool", self._from_pool, 1)]
        room = ROOM[0], min(ROOM[1], ROOM[0] * len(lp.x) // 4)
        self._candidates, self._pool = empty_buffer(*room), empty_buffer(*room)
        self._scores, self._zeros = np.zeros(ROOM[0]), np.zeros(len(lp.x))
        self._densest = 100 + len(lp.x) // 10

    def add_families(self, families: list[CutFamily]) -> None:
        self._families += [family for family in families if self._options.uses(family.name)]

    def separate(self, depth: int, gap: float, families: bool) -> int:
        lp, added = self._lp, 0
        if families:
            added = self._separate_families(depth) + self._subexpressions.separate(lp, gap)
        return added + separate_terms(lp.form, lp.box, lp.x, lp.buffer, 1e-8)

    def _separate_families(self, depth: int) -> int:
        """Returns the number of cuts added. Those of the root also go to the pool."""
        lp, added = self._lp, 0
        for family in self._families:
            pooled = family is self._families[0]
            if (pooled and not rows_in(self._pool)) or (
                depth and not (family.every and depth % family.every == 0)
            ):
                continue
            record = self._stats.technique(family.name)
            if depth and record.calls > 100 + 50 * record.gains:
                continue
            with record:
                first, limit = lp.row_count, IN_TREE if depth else AT_ROOT
                family.separate(lp, self._candidates)
                count = select(
                    self._candidates,
                    lp.box,
                    lp.x,
                    limit,
                    self._densest,
                    self._scores,
                    self._zeros,
                    lp.buffer,
                )
                if depth == 0 and not pooled:
                    keep_in_pool(lp.buffer, first, lp.box, self._pool)
                self._stats.add_work(8 + 0.03 * first + family.work)
            record.count_gains(count)
            added += count
        return added

    def pooled_cuts(self) -> RowBuffer:
        """The pool, without its room to spare."""
        return without_spare_capacity(self._pool)

    def pool_cuts(self, cuts: RowBuffer, box: Box) -> None:
        for row in range(rows_in(cuts)):
            add_row(cuts.rows, row, self._pool, box)

    def pool_tangents(self, box: Box, x: Floats) -> None:
        add_tangents(self._lp.form, box, x, self._pool)

    def _from_pool(self, lp: LpRelaxation, cuts: RowBuffer) -> None:
        search_pool(self._pool, lp.box, lp.x, cuts)
