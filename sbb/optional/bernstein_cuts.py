"""Cuts from the Bernstein control points of polynomial subexpressions."""

import numpy as np

from sbb.arrays import Floats
from sbb.cuts.subexpression_cuts import SubexpressionCuts
from sbb.envelopes.shared_subexpressions import SharedSubexpressions
from sbb.envelopes.subexpressions import Subexpression, polynomial_degree
from sbb.envelopes.underestimator import Underestimator
from sbb.optional.bernstein_cuts_kernel import BernsteinNet, bernstein_plane
from sbb.standard.form_kernel import Box
from sbb.standard.standard_form import StandardForm
from sbb.statistics import Statistics

HIGHEST_DEGREE = {1: 30, 2: 12, 3: 6}  # This goes by the number of inputs.


class BernsteinCuts(SubexpressionCuts):
    name = "bernstein_cuts"

    def __init__(self, shared: SharedSubexpressions) -> None:
        found = shared.univariate + shared.joint
        super().__init__(shared, [e for e in found if has_bernstein_net(shared.standard, e)])

    def _underestimator(
        self, shared: SharedSubexpressions, expression: Subexpression
    ) -> Underestimator:
        return BernsteinHull(shared.standard, expression, shared.stats)


class BernsteinHull(Underestimator):
    def __init__(
        self, standard: StandardForm, expression: Subexpression, stats: Statistics
    ) -> None:
        degree = int(polynomial_degree(standard, expression))
        super().__init__(standard, expression, stats, degree)
        self._net = empty_net(len(expression.inputs), degree)

    def _find_plane(
        self, box: Box, x: Floats, floor: float, tolerance: float
    ) -> tuple[float, float]:
        return bernstein_plane(
            self._tape, self._basis, box, x, floor + tolerance, self._net, self._workspace
        )


def has_bernstein_net(standard: StandardForm, expression: Subexpression) -> bool:
    return 2 <= polynomial_degree(standard, expression) <= HIGHEST_DEGREE[len(expression.inputs)]


def empty_net(inputs: int, degree: int) -> BernsteinNet:
    size = (degree + 1) ** inputs
    return BernsteinNet(degree, np.zeros(2 * size), np.zeros((inputs + 1) * size))
