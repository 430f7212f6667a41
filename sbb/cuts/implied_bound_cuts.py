"""Implied bound cuts, from the bounds that probing finds to follow from a binary's value."""

from sbb.cuts.implied_bound_cuts_kernel import implied_bound_cuts
from sbb.cuts.integer_family import IntegerFamily
from sbb.cuts.mixed_integer_rounding_kernel import LpPoint
from sbb.domain.probing_kernel import Implications
from sbb.lp.aggregator import empty_aggregator
from sbb.lp.row_buffer_kernel import RowBuffer
from sbb.standard.form_kernel import Form


class ImpliedBoundCuts(IntegerFamily):
    name = "implied_bound_cuts"

    def __init__(self, implications: Implications, form: Form) -> None:
        self._implications, self._aggregator = implications, empty_aggregator(len(form.integer))

    def separate_point(self, point: LpPoint, cuts: RowBuffer) -> None:
        implied_bound_cuts(self._implications, point.box, point.x, self._aggregator, cuts)
