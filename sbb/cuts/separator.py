"""One round of separation. This is where cuts are added to the LP."""

from collections.abc import Iterable, Iterator

import numpy as np

from sbb.arrays import Floats
from sbb.cuts.cut_family import CutFamily
from sbb.cuts.cut_pool import CutPool
from sbb.cuts.selection_kernel import Selection, select
from sbb.lp.relaxation import LpRelaxation
from sbb.lp.relaxation_kernel import separate_terms
from sbb.lp.row_buffer import empty_buffer
from sbb.standard.form_kernel import Box
from sbb.statistics import Statistics
from sbb.tolerances import TERM_VIOLATION

MOST_CUTS_AT_ROOT, MOST_CUTS_IN_TREE = 100, 15  # One family may add this many in a round.
# The pool and the buffer of candidates each have this capacity.
MOST_ROWS, MOST_ENTRIES = 5_000, 500_000


class Separator:
    """Runs the cut pool and the families of cuts on one LP, and chooses among their cuts."""

    def __init__(
        self,
        lp: LpRelaxation,
        stats: Statistics,
        deferred: Iterator[CutFamily] | None = None,
    ) -> None:
        """The generator `deferred` is run only when families first are, which may be never."""
        self._lp, self._stats, self._deferred = lp, stats, deferred
        columns = len(lp.x)
        capacity = MOST_ROWS, min(MOST_ENTRIES, MOST_ROWS * columns // 4)
        self.pool = CutPool(*capacity)
        self._root_families: list[CutFamily] = [self.pool]
        self._tree_families: list[CutFamily] = [self.pool]
        self._candidates = empty_buffer(*capacity)
        self._selection = Selection(100 + columns // 10, np.zeros(MOST_ROWS), np.zeros(columns))

    def add_families(self, families: Iterable[CutFamily]) -> None:
        """They run in the order of adding, except that those without selection come last."""
        self._root_families += [family for family in families if family.applies]
        self._root_families.sort(key=lambda family: not family.needs_selection)
        self._tree_families = [family for family in self._root_families if not family.root_only]

    def pool_tangents(self, root_box: Box, x: Floats) -> None:
        self.pool.add_tangents(self._lp.form, root_box, x)

    def separate(self, depth: int, gap: float, families: bool = True) -> int:
        """Add cuts that the LP's point violates, and return how many. The LP is not solved again.

        `gap` is the primal bound less the node's dual bound. Without `families`, only the tangents
        of single terms are added, and the LP need not have been solved to optimality.
        """
        lp, first = self._lp, self._lp.row_count
        added = self._run_families(depth, gap) if families else 0
        added += separate_terms(lp.form, lp.box, lp.x, lp.buffer, TERM_VIOLATION)
        if depth == 0:
            lp.mark_global(first)
        return added

    def _run_families(self, depth: int, gap: float) -> int:
        if self._deferred is not None:
            self.add_families(self._deferred)
            self._deferred = None
        added = 0
        for family in self._tree_families if depth else self._root_families:
            record = self._stats.technique(family.name)
            if family.should_run(depth, record):
                with record:
                    count = self._add_cuts(family, depth, gap)
                record.count_gains(count)
                added += count
        return added

    def _add_cuts(self, family: CutFamily, depth: int, gap: float) -> int:
        """A cut is in the LP once it is in `lp.buffer`. The next solve passes it to HiGHS."""
        lp, first = self._lp, self._lp.row_count
        if not family.needs_selection:
            family.separate(lp, lp.buffer, gap)
            return lp.row_count - first
        family.separate(lp, self._candidates, gap)
        limit = MOST_CUTS_IN_TREE if depth else MOST_CUTS_AT_ROOT
        count = select(self._candidates, lp.box, lp.x, limit, self._selection, lp.buffer)
        if family is self.pool:
            lp.mark_global(first)
        elif depth == 0:  # Only the root's cuts hold at every node.
            self.pool.add_root_cuts(lp, first)
        self._stats.add_work(8 + 0.03 * first + family.work)
        return count
