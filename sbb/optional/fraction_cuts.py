"""Cuts from the convex and concave envelopes of quotients."""

import numpy as np

from sbb.arrays import ints
from sbb.cuts.cut_family import CutFamily
from sbb.lp.aggregator import empty_aggregator
from sbb.lp.relaxation import LpRelaxation
from sbb.lp.row_buffer_kernel import RowBuffer
from sbb.optional.fraction_cuts_kernel import fraction_cuts
from sbb.standard.form_kernel import QUOTIENT, Form


class FractionCuts(CutFamily):
    name = "fraction_cuts"

    def __init__(self, form: Form) -> None:
        self._quotients = ints(
            np.flatnonzero((form.terms.kind == QUOTIENT) & (form.nonconvex != 0))
        )
        self._aggregator = empty_aggregator(len(form.integer))
        self.applies, self.work = len(self._quotients) > 0, 0.7 * len(self._quotients)

    def separate(self, lp: LpRelaxation, cuts: RowBuffer, gap: float) -> None:
        fraction_cuts(lp.form, self._quotients, lp.box, lp.x, self._aggregator, cuts)
