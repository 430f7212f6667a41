"""Perspective cuts, for functions of a variable that a binary switches off."""

import numpy as np

from sbb.cuts.cut_family import CutFamily
from sbb.cuts.perspective_cuts_kernel import NO_LITERAL, Switches, perspective_cuts
from sbb.domain.implications import fixings
from sbb.domain.probing_kernel import Implications
from sbb.lp.aggregator import empty_aggregator
from sbb.lp.relaxation import LpRelaxation
from sbb.lp.row_buffer_kernel import RowBuffer
from sbb.standard.form_kernel import Form


class PerspectiveCuts(CutFamily):
    name = "perspective_cuts"

    def __init__(self, implications: Implications, form: Form) -> None:
        columns = len(form.integer)
        literal, column, value = fixings(implications)
        self._switches = Switches(np.full(columns, NO_LITERAL, np.int32), np.zeros(columns))
        # A binary at 0 is the usual switch, so it is written last, over any other.
        for chosen in (slice(None), literal % 2 == 0):
            self._switches.literal[column[chosen]] = literal[chosen]
            self._switches.value[column[chosen]] = value[chosen]
        self._aggregator = empty_aggregator(columns)

    def separate(self, lp: LpRelaxation, cuts: RowBuffer, gap: float) -> None:
        perspective_cuts(lp.form, self._switches, lp.box, lp.x, self._aggregator, cuts)
