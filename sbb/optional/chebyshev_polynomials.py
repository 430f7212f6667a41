"""Cuts from Wang's Chebyshev polynomials: an interpolating cubic, lowered by its error."""

from sbb.cuts.subexpression_cuts import SubexpressionCuts
from sbb.envelopes.shared_subexpressions import SharedSubexpressions
from sbb.envelopes.subexpressions import Subexpression
from sbb.envelopes.underestimator import Underestimator
from sbb.optional.bounding_polynomials import BoundingPolynomial


class ChebyshevPolynomials(SubexpressionCuts):
    name = "chebyshev_polynomials"

    def __init__(self, shared: SharedSubexpressions) -> None:
        super().__init__(shared, shared.univariate)

    def _underestimator(
        self, shared: SharedSubexpressions, expression: Subexpression
    ) -> Underestimator:
        return BoundingPolynomial(shared.standard, expression, shared.stats, chebyshev=True)
