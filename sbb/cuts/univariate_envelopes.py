"""Cuts from the convex envelope of a sum of terms in one input."""

from sbb.cuts.subexpression_cuts import SubexpressionCuts
from sbb.envelopes.shared_subexpressions import SharedSubexpressions
from sbb.envelopes.subexpressions import Subexpression
from sbb.envelopes.underestimator import Underestimator


class UnivariateEnvelopes(SubexpressionCuts):
    name = "univariate_envelopes"

    def __init__(self, shared: SharedSubexpressions) -> None:
        super().__init__(shared, shared.univariate)

    def _underestimator(
        self, shared: SharedSubexpressions, expression: Subexpression
    ) -> Underestimator:
        return shared.envelope(expression)
