"""In a plunge the LP stays loaded, and gets only the bounds and the estimators that have moved."""

import numpy as np

from sbb.lp.incremental_lp_kernel import REBUILD, LoadedBoxes, update_lp
from sbb.lp.row_buffer_kernel import rows_in
from sbb.lp.simplex import Simplex
from sbb.lp.transfer_kernel import LpArrays
from sbb.lp.warm_start import WarmStart
from sbb.standard.box_kernel import copy_box
from sbb.standard.form_kernel import Box, Form
from sbb.statistics import Statistics

# The LP is built afresh once it has gained this share of its size in rows and fixed columns.
MOST_GROWTH = 0.15


class IncrementalLp:
    """It knows which node the LP was last saved for, and changes it for that node's children."""

    def __init__(self, form: Form, arrays: LpArrays, simplex: Simplex, stats: Statistics) -> None:
        self._form, self._arrays, self._simplex = form, arrays, simplex
        self._stats, self._record = stats, stats.technique("incremental_lp")
        valid, built = (Box(*np.zeros((2, len(arrays.x)))) for _ in range(2))
        self._boxes = LoadedBoxes(valid, built, np.zeros(len(arrays.statuses), np.bool_))
        self._warm_start: WarmStart | None = None
        self._basis: object = None
        self._rows, self._most_rows = 0, 0.0

    def note_load(self, box: Box) -> None:
        """The LP has just been built over this box."""
        rows = self._simplex.rows
        self._warm_start = None
        self._most_rows = rows + MOST_GROWTH * (rows + self._simplex.columns)
        copy_box(box, self._boxes.built)

    def note_save(self, box: Box, warm_start: WarmStart) -> None:
        """The LP has just given this warm start, and HiGHS has all its rows."""
        self._warm_start = warm_start
        self._rows, self._basis = self._simplex.rows, self._simplex.basis()
        copy_box(box, self._boxes.valid)

    def update(self, box: Box, warm_start: WarmStart) -> bool:
        """Change the LP into that of this box. False if it has to be built instead."""
        # A row that came later may hold only for a sibling, or for a trial of strong branching.
        if warm_start is not self._warm_start or rows_in(self._arrays.buffer) != self._rows:
            return False
        simplex = self._simplex
        with self._record:
            changed = update_lp(
                self._form, box, warm_start.arrays(), self._boxes,
                simplex.columns, self._most_rows, self._arrays,
            )  # fmt: skip
            if changed == REBUILD:
                return False
            simplex.return_to(self._basis)
            simplex.change_bounds(changed)
            self._stats.add_work(30 + 0.05 * self._rows)
        self._record.count_gains()
        return True
