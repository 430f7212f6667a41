"""Wang's bounding polynomials, which taylor_polynomials and chebyshev_polynomials share."""

from sbb.arrays import Floats
from sbb.envelopes.subexpressions import Subexpression
from sbb.envelopes.underestimator import Underestimator
from sbb.optional.bernstein_cuts import empty_net
from sbb.optional.bounding_polynomials_kernel import ORDER, bounding_polynomial_plane
from sbb.standard.form_kernel import Box
from sbb.standard.standard_form import StandardForm
from sbb.statistics import Statistics

RLT_DEGREE = 8  # A bounding polynomial is linearised at this degree.


class BoundingPolynomial(Underestimator):
    """For one input. It interpolates at Chebyshev's nodes, or else expands around the middle."""

    def __init__(
        self, standard: StandardForm, expression: Subexpression, stats: Statistics, chebyshev: bool
    ) -> None:
        super().__init__(standard, expression, stats, ORDER)
        self._chebyshev, self._net = chebyshev, empty_net(1, RLT_DEGREE)

    def _find_plane(
        self, box: Box, x: Floats, floor: float, tolerance: float
    ) -> tuple[float, float]:
        return bounding_polynomial_plane(
            self._tape, self._basis, box, x, floor + tolerance, self._chebyshev, self._net,
            self._workspace,
        )  # fmt: skip
