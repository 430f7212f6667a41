"""Products of bound factors cut off no feasible point, and do cut off others."""

from sbb.cuts.bound_factor_cuts_kernel import STRIDE
from sbb.formulation.product_table import HIGHEST_DEGREE
from tests.cuts.product_checks import (
    assert_cuts_hold_in_exact_arithmetic,
    assert_the_hull_of_three_variables_needs_no_branching,
)
from tests.support import product_models as models


def test_the_scratch_memory_holds_the_highest_degree():
    """The kernel can't import that limit, and has no bounds checks."""
    assert STRIDE > HIGHEST_DEGREE


def test_cuts_hold_in_exact_arithmetic():
    assert_cuts_hold_in_exact_arithmetic("bound_factor_cuts", models.polynomial)


def test_the_hull_of_three_variables_needs_no_branching():
    assert_the_hull_of_three_variables_needs_no_branching(
        "bound_factor_cuts", lambda x, y, z: x * y + y * z + x * z - x * y * z - x - y - z, -1
    )
