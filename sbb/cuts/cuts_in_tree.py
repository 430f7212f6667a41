"""Cuts from integrality at the nodes of the tree.

They are derived from the root's bounds and from rows that hold there, so that they go to the cut
pool and serve other nodes too. See Balas, Ceria, Cornuejols and Natraj, "Gomory cuts revisited".
"""

from collections.abc import Iterable

import numpy as np

from sbb.cuts.cut_family import CutFamily
from sbb.cuts.cuts_in_tree_kernel import free_local_rows
from sbb.cuts.integer_family import IntegerFamily
from sbb.cuts.mixed_integer_rounding_kernel import FRACTIONAL, LpPoint
from sbb.lp.relaxation import LpRelaxation
from sbb.lp.row_buffer_kernel import RowBuffer
from sbb.standard.form_kernel import Box
from sbb.statistics import TechniqueStatistics

DEEPEST = 12  # Further down, a cut seldom saves as much as it costs the LP.
SHARE = 0.05  # Separation may take this share of all work.
# It is given up after this many calls, and this many more for each cut that was selected.
TRIAL_CALLS, CALLS_PER_CUT = 20, 1


class CutsInTree(CutFamily):
    """It runs its families as one, under one budget, and is credited with their cuts."""

    name = "cuts_in_tree"
    is_global = True
    work = 30.0

    def __init__(self, families: Iterable[IntegerFamily], root_box: Box) -> None:
        self._families, self._root_box = list(families), root_box
        self.applies = len(self._families) > 0

    def should_run(self, depth: int, record: TechniqueStatistics) -> bool:
        return (
            0 < depth <= DEEPEST
            and record.fixed_budget(SHARE) > 0
            and not record.is_fruitless(TRIAL_CALLS, CALLS_PER_CUT)
        )

    def separate(self, lp: LpRelaxation, cuts: RowBuffer, gap: float) -> None:
        integer = lp.form.integer
        if (np.abs(lp.x - np.rint(lp.x))[integer] > FRACTIONAL).any():
            point = LpPoint(_with_local_rows_free(lp), self._root_box, integer, lp.x)
            for family in self._families:
                family.separate_point(point, cuts)


def _with_local_rows_free(lp: LpRelaxation) -> RowBuffer:
    """The LP's rows under their own numbers, but without the sides of those that may be local."""
    lower, upper = np.empty((2, lp.row_count))
    rows = lp.buffer.rows._replace(lower=lower, upper=upper)
    free_local_rows(lp.form, lp.buffer, rows)
    return lp.buffer._replace(rows=rows)
