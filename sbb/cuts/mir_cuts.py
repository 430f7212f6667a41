"""Complemented mixed-integer rounding (c-MIR) cuts, from sums of a few rows."""

import numpy as np

from sbb.cuts.integer_family import IntegerFamily
from sbb.cuts.mir_cuts_kernel import Substitutions, mir_cuts
from sbb.cuts.mixed_integer_rounding import rounding_workspace
from sbb.cuts.mixed_integer_rounding_kernel import LpPoint, measure_rows
from sbb.lp.relaxation import LpRelaxation
from sbb.lp.row_buffer import row_capacity
from sbb.lp.row_buffer_kernel import RowBuffer
from sbb.statistics import Statistics


class MirCuts(IntegerFamily):
    name = "mir_cuts"

    def __init__(self, lp: LpRelaxation, longest: int, stats: Statistics) -> None:
        self._stats, self._workspace = stats, rounding_workspace(lp, longest)
        columns = len(lp.x)
        self._substitutions = Substitutions(
            variable_bound=np.zeros(columns, np.int32),
            best=np.zeros(columns, np.int32),
            second=np.zeros(columns, np.int32),
            distance=np.zeros(columns),
            penalty=np.zeros(row_capacity(lp.buffer)),
        )

    def separate_point(self, point: LpPoint, cuts: RowBuffer) -> None:
        measure_rows(point.buffer, point.x, self._workspace.activity)
        effort = mir_cuts(point, self._substitutions, self._workspace, cuts)
        self._stats.add_work(0.1 * effort)
