"""The rows that tie a quadratic form to its signed squares hold at every feasible point."""

from tests.cuts.product_checks import assert_added_rows_hold_in_exact_arithmetic
from tests.support import product_models as models


def test_added_rows_hold_in_exact_arithmetic():
    assert_added_rows_hold_in_exact_arithmetic("eigenvalue_split", models.quadratic)
