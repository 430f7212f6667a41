"""c-MIR cuts cut off no feasible point, and do cut off others."""

import pytest

from tests.cuts.small_models import (
    assert_cuts_remove_the_lp_point_and_no_feasible_one,
    knapsacks,
    loose_switches,
    mixed_rows,
)


@pytest.mark.parametrize("build", [knapsacks, mixed_rows, loose_switches])
def test_cuts_remove_the_lp_point_and_no_feasible_one(build):
    assert_cuts_remove_the_lp_point_and_no_feasible_one("mir_cuts", build)
