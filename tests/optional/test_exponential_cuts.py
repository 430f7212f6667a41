"""Cuts from the exponential transformation cut off no feasible point, and do cut off others."""

import numpy as np
import pytest

from tests.cuts.product_checks import assert_cuts_hold_in_exact_arithmetic, height_of_cut
from tests.support import product_models as models


def test_cuts_hold_in_exact_arithmetic():
    assert_cuts_hold_in_exact_arithmetic("exponential_cuts", models.signomial)


def test_the_exponential_transformation_takes_secants_of_the_logarithms():
    """Halfway along [1, 4] the secant is log 2, so log w >= 3 log 2. Its tangent at 1 is w - 1."""
    height = height_of_cut("exponential_cuts", lambda x, y, z: x * y * z, [(1, 4)] * 3, [2.5] * 3)
    assert height == pytest.approx(1 + 3 * np.log(2))
