"""Cuts from Wang's mean-value polynomials: Taylor's cubic, and a bound on its remainder."""

from sbb.cuts.subexpression_cuts import SubexpressionCuts
from sbb.envelopes.shared_subexpressions import SharedSubexpressions
from sbb.envelopes.subexpressions import Subexpression
from sbb.envelopes.underestimator import Underestimator
from sbb.optional.bounding_polynomials import BoundingPolynomial


class TaylorPolynomials(SubexpressionCuts):
    name = "taylor_polynomials"

    def __init__(self, shared: SharedSubexpressions) -> None:
        super().__init__(shared, shared.univariate)

    def _underestimator(
        self, shared: SharedSubexpressions, expression: Subexpression
    ) -> Underestimator:
        return BoundingPolynomial(shared.standard, expression, shared.stats, chebyshev=False)
