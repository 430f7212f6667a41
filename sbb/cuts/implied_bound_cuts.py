"""Implied bound cuts, from the bounds that probing finds to follow from a binary's value."""

from sbb.cuts.cut_family import CutFamily
from sbb.cuts.implied_bound_cuts_kernel import implied_bound_cuts
from sbb.domain.probing_kernel import Implications
from sbb.lp.aggregator import empty_aggregator
from sbb.lp.relaxation import LpRelaxation
from sbb.lp.row_buffer_kernel import RowBuffer
from sbb.standard.form_kernel import Form


class ImpliedBoundCuts(CutFamily):
    name = "implied_bound_cuts"
    root_only = True

    def __init__(self, implications: Implications, form: Form) -> None:
        self._implications, self._aggregator = implications, empty_aggregator(len(form.integer))

    def separate(self, lp: LpRelaxation, cuts: RowBuffer, gap: float) -> None:
        implied_bound_cuts(self._implications, lp.box, lp.x, self._aggregator, cuts)
