"""Cover cuts cut off no feasible point, and do cut off others."""

from tests.cuts.small_models import assert_cuts_remove_the_lp_point_and_no_feasible_one, knapsacks


def test_cuts_remove_the_lp_point_and_no_feasible_one():
    assert_cuts_remove_the_lp_point_and_no_feasible_one("cover_cuts", knapsacks)
