"""Gomory mixed-integer cuts, from the tableau rows of the most fractional columns."""

import numpy as np

from sbb.cuts.cut_family import CutFamily
from sbb.cuts.gomory_cuts_kernel import gomory_cut
from sbb.cuts.mixed_integer_rounding import measured_point, rounding_workspace
from sbb.cuts.mixed_integer_rounding_kernel import FRACTIONAL
from sbb.lp.relaxation import LpRelaxation
from sbb.lp.row_buffer_kernel import RowBuffer

MOST_TABLEAU_ROWS = 60


class GomoryCuts(CutFamily):
    name = "gomory_cuts"
    root_only = True

    def __init__(self, lp: LpRelaxation) -> None:
        self._workspace = rounding_workspace(lp)

    def separate(self, lp: LpRelaxation, cuts: RowBuffer, gap: float) -> None:
        point = measured_point(lp, self._workspace)
        fractionality = np.abs(lp.x - np.rint(lp.x)) * lp.form.integer
        for multipliers in lp.tableau_rows(fractionality - FRACTIONAL, MOST_TABLEAU_ROWS):
            gomory_cut(point, multipliers, lp.scaled.row_scale, self._workspace, cuts)
