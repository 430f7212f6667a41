"""Perspective cuts cut off no feasible point, and do cut off others."""

from tests.cuts.small_models import (
    assert_cuts_remove_the_lp_point_and_no_feasible_one,
    loose_switches,
)


def test_cuts_remove_the_lp_point_and_no_feasible_one():
    assert_cuts_remove_the_lp_point_and_no_feasible_one("perspective_cuts", loose_switches)
