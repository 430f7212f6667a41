"""Cuts from the power transformation cut off no feasible point, and do cut off others."""

from tests.cuts.product_checks import assert_cuts_hold_in_exact_arithmetic
from tests.support import product_models as models


def test_cuts_hold_in_exact_arithmetic():
    assert_cuts_hold_in_exact_arithmetic("signomial_cuts", models.signomial)
