"""Tangents of the envelopes of x / y cut off no feasible point, and do cut off others."""

import highspy
import numpy as np
import pytest

from tests.cuts.product_checks import assert_cuts_hold_in_exact_arithmetic, height_of_cut
from tests.support import product_models as models


def test_cuts_hold_in_exact_arithmetic():
    assert_cuts_hold_in_exact_arithmetic("fraction_cuts", models.fractions)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("below", [(0.5, 4), (-4, -0.5)])
@pytest.mark.parametrize("above", [(1, 9), (-2, 5), (-6, -1)])
def test_fraction_cuts_reach_the_envelope(above, below, sign):
    """The envelope is the cheapest mixture of points of the graph, which an LP finds on a grid."""
    at = 0.4 * above[0] + 0.6 * above[1], 0.85 * below[0] + 0.15 * below[1]
    x, y = (axis.ravel() for axis in np.meshgrid(np.linspace(*above, 3), np.linspace(*below, 999)))
    lp = highspy.Highs()
    lp.silent()
    weights = lp.addVariables(len(x))
    for coordinate, value in zip((x, y, np.ones(len(x))), (*at, 1), strict=True):
        lp.addConstr(lp.qsum(weights * coordinate) == value)
    lp.minimize(lp.qsum(weights * (sign * x / y)))
    height = height_of_cut("fraction_cuts", lambda x, y: sign * (x / y), (above, below), at)
    assert height == pytest.approx(lp.getObjectiveValue(), abs=1e-4)
