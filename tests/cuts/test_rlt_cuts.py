"""RLT cuts cut off no feasible point, and do cut off others."""

from tests.cuts.product_checks import assert_cuts_hold_in_exact_arithmetic
from tests.cuts.small_models import (
    assert_cuts_remove_the_lp_point_and_no_feasible_one,
    quadratic_program,
)
from tests.support import product_models as models


def test_cuts_remove_the_lp_point_and_no_feasible_one():
    assert_cuts_remove_the_lp_point_and_no_feasible_one("rlt_cuts", quadratic_program)


def test_cuts_hold_in_exact_arithmetic():
    assert_cuts_hold_in_exact_arithmetic("rlt_cuts", models.polynomial)
