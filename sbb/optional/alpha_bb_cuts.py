"""Cuts from the tangents of alpha-BB underestimators of subexpressions."""

from sbb.arrays import Floats
from sbb.cuts.subexpression_cuts import SubexpressionCuts
from sbb.envelopes.shared_subexpressions import SharedSubexpressions
from sbb.envelopes.subexpressions import Subexpression
from sbb.envelopes.underestimator import Underestimator
from sbb.optional.alpha_bb_cuts_kernel import alpha_bb_plane
from sbb.standard.form_kernel import Box
from sbb.standard.standard_form import StandardForm
from sbb.statistics import Statistics


class AlphaBbCuts(SubexpressionCuts):
    name = "alpha_bb_cuts"

    def __init__(self, shared: SharedSubexpressions) -> None:
        super().__init__(shared, shared.univariate + shared.joint)

    def _underestimator(
        self, shared: SharedSubexpressions, expression: Subexpression
    ) -> Underestimator:
        return AlphaBb(shared.standard, expression, shared.stats)


class AlphaBb(Underestimator):
    def __init__(
        self, standard: StandardForm, expression: Subexpression, stats: Statistics
    ) -> None:
        super().__init__(standard, expression, stats, degree=2)

    def _find_plane(
        self, box: Box, x: Floats, floor: float, tolerance: float
    ) -> tuple[float, float]:
        return alpha_bb_plane(self._tape, self._basis, box, x, floor + tolerance, self._workspace)
