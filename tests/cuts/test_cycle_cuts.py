"""Cycle cuts cut off no feasible point, and do cut off others."""

import pytest

from tests.cuts.product_checks import (
    assert_cuts_hold_in_exact_arithmetic,
    assert_the_hull_of_three_variables_needs_no_branching,
)
from tests.support import product_models as models


@pytest.mark.parametrize("structure", [models.quadratic, models.ordering])
def test_cuts_hold_in_exact_arithmetic(structure):
    assert_cuts_hold_in_exact_arithmetic("cycle_cuts", structure)


def test_the_hull_of_three_variables_needs_no_branching():
    assert_the_hull_of_three_variables_needs_no_branching(
        "cycle_cuts", lambda x, y, z: x * y + y * z + x * z - x - y - z, -1
    )
