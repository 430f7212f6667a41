"""Cuts from the mean-value forms of subexpressions."""

from sbb.arrays import Floats
from sbb.cuts.subexpression_cuts import SubexpressionCuts
from sbb.envelopes.shared_subexpressions import SharedSubexpressions
from sbb.envelopes.subexpressions import Subexpression
from sbb.envelopes.underestimator import Underestimator
from sbb.optional.mean_value_cuts_kernel import mean_value_plane
from sbb.standard.form_kernel import Box
from sbb.standard.standard_form import StandardForm
from sbb.statistics import Statistics


class MeanValueCuts(SubexpressionCuts):
    name = "mean_value_cuts"

    def __init__(self, shared: SharedSubexpressions) -> None:
        super().__init__(shared, shared.univariate + shared.joint)

    def _underestimator(
        self, shared: SharedSubexpressions, expression: Subexpression
    ) -> Underestimator:
        return MeanValueForm(shared.standard, expression, shared.stats)


class MeanValueForm(Underestimator):
    def __init__(
        self, standard: StandardForm, expression: Subexpression, stats: Statistics
    ) -> None:
        super().__init__(standard, expression, stats, degree=1)

    def _find_plane(
        self, box: Box, x: Floats, floor: float, tolerance: float
    ) -> tuple[float, float]:
        return mean_value_plane(self._tape, self._basis, box, x, floor + tolerance, self._workspace)
