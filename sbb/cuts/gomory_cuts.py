"""Gomory mixed-integer cuts, from the tableau rows of the most fractional columns."""

import numpy as np

from sbb.cuts.gomory_cuts_kernel import gomory_cut
from sbb.cuts.integer_family import IntegerFamily
from sbb.cuts.mixed_integer_rounding import rounding_workspace
from sbb.cuts.mixed_integer_rounding_kernel import FRACTIONAL, LpPoint, measure_rows
from sbb.lp.relaxation import LpRelaxation
from sbb.lp.row_buffer_kernel import RowBuffer


class GomoryCuts(IntegerFamily):
    name = "gomory_cuts"

    def __init__(self, lp: LpRelaxation, longest: int, tableau_rows: int) -> None:
        self._lp, self._tableau_rows = lp, tableau_rows
        self._workspace = rounding_workspace(lp, longest)

    def separate_point(self, point: LpPoint, cuts: RowBuffer) -> None:
        lp = self._lp
        measure_rows(point.buffer, point.x, self._workspace.activity)
        fractionality = np.abs(lp.x - np.rint(lp.x)) * lp.form.integer
        for multipliers in lp.tableau_rows(fractionality - FRACTIONAL, self._tableau_rows):
            gomory_cut(point, multipliers, lp.scaled.row_scale, self._workspace, cuts)
