"""Gomory cuts cut off no feasible point, and do cut off others."""

import pytest

from tests.cuts.small_models import (
    assert_cuts_remove_the_lp_point_and_no_feasible_one,
    knapsacks,
    mixed_rows,
)


@pytest.mark.parametrize("build", [knapsacks, mixed_rows])
def test_cuts_remove_the_lp_point_and_no_feasible_one(build):
    assert_cuts_remove_the_lp_point_and_no_feasible_one("gomory_cuts", build)
