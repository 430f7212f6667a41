"""Complemented mixed-integer rounding (c-MIR) cuts, from sums of a few rows."""

import numpy as np

from sbb.cuts.cut_family import CutFamily
from sbb.cuts.mir_cuts_kernel import Substitutions, mir_cuts
from sbb.cuts.mixed_integer_rounding import measured_point, rounding_workspace
from sbb.lp.relaxation import LpRelaxation
from sbb.lp.row_buffer_kernel import RowBuffer
from sbb.statistics import Statistics


class MirCuts(CutFamily):
    name = "mir_cuts"
    root_only = True

    def __init__(self, lp: LpRelaxation, stats: Statistics) -> None:
        self._stats, self._workspace = stats, rounding_workspace(lp)
        self._substitutions = Substitutions(*np.zeros((3, len(lp.x)), np.int32))

    def separate(self, lp: LpRelaxation, cuts: RowBuffer, gap: float) -> None:
        point = measured_point(lp, self._workspace)
        effort = mir_cuts(point, self._substitutions, self._workspace, cuts)
        self._stats.add_work(0.1 * effort)
