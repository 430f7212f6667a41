"""The exponential transformation of signomial terms.

With x = exp(X), a side of a signomial term is linear in X. Secants and tangents of the logarithms
lead back to the LP's columns. No corners are visited, so it is cheaper than signomial_cuts.
"""

from sbb.cuts.cut_family import CutFamily
from sbb.cuts.signomials import Signomials
from sbb.formulation.product_table import rows_of
from sbb.lp.aggregator import empty_aggregator
from sbb.lp.relaxation import LpRelaxation
from sbb.lp.row_buffer_kernel import RowBuffer
from sbb.optional.exponential_cuts_kernel import exponential_cuts
from sbb.standard.standard_form import StandardForm


class ExponentialCuts(CutFamily):
    name = "exponential_cuts"

    def __init__(self, standard: StandardForm, signomials: Signomials) -> None:
        self._sums = rows_of(list(signomials.ratios()))
        self._aggregator = empty_aggregator(len(standard.lower))
        self.applies, self.work = len(self._sums.column) > 0, 0.2 * len(self._sums.column)

    def separate(self, lp: LpRelaxation, cuts: RowBuffer, gap: float) -> None:
        exponential_cuts(self._sums, lp.box, lp.x, self._aggregator, cuts)
