"""In a plunge the LP stays loaded, and gets only the bounds and the estimators that have moved."""

import numpy as np

from sbb.lp.incremental_lp_kernel import REBUILD, LoadedBoxes, update_lp
from sbb.lp.relaxation import LpRelaxation
from sbb.lp.warm_start import WarmStart
from sbb.standard.box_kernel import copy_box
from sbb.standard.form_kernel import Box
from sbb.statistics import Statistics

# The LP is built afresh once it has gained this share of its size in rows and fixed columns.
MOST_GROWTH = 0.15


class IncrementalLp:
    """It knows which node the LP was last saved for, and changes it for that node's children."""

    def __init__(self, lp: LpRelaxation, stats: Statistics) -> None:
        self._lp, self._stats, self._record = lp, stats, stats.technique("incremental_lp")
        columns = len(lp.x)
        valid, built = (Box(np.zeros(columns), np.zeros(columns)) for _ in range(2))
        self._boxes = LoadedBoxes(valid, built, np.zeros(len(lp.arrays.statuses), np.bool_))
        self._warm_start: WarmStart | None = None
        self._basis: object = None
        self._loads = self._rows = 0
        self._most_rows = 0.0

    def note_load(self) -> None:
        """The LP has just been built."""
        lp = self._lp
        self._warm_start, self._loads = None, lp.loads
        self._most_rows = lp.row_count + MOST_GROWTH * (lp.row_count + lp.simplex.columns)
        copy_box(lp.box, self._boxes.built)

    def note_save(self, warm_start: WarmStart) -> None:
        """The LP has just given this warm start."""
        lp = self._lp
        self._warm_start = None if warm_start is lp.cold_start else warm_start
        self._rows, self._basis = lp.row_count, lp.basis()
        copy_box(lp.box, self._boxes.valid)

    def update(self, box: Box, warm_start: WarmStart) -> bool:
        """Do what `load` would, if that is quicker this way. If not, the LP must be loaded."""
        lp = self._lp
        # A row that came later may hold only for a sibling, or for a trial of strong branching.
        is_as_saved = lp.loads == self._loads and lp.row_count == self._rows
        if not (warm_start is self._warm_start and is_as_saved):
            return False
        with self._record:
            changed = update_lp(
                lp.form, box, warm_start.arrays(), self._boxes,
                lp.simplex.columns, self._most_rows, lp.arrays,
            )  # fmt: skip
            if changed == REBUILD:
                return False
            lp.return_to(self._basis)
            lp.continue_with(box, changed)
            self._stats.add_work(30 + 0.05 * self._rows)
        self._record.count_gains()
        return True
