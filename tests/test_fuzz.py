"""A few seeds of each kind of fuzz test. `make fuzz` runs them for as long as you like."""

import pytest

from tests.fuzz import KINDS, check

SEEDS = 20


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", range(SEEDS))
def test_fuzz(kind, seed):
    check(kind, seed)


def test_a_local_solve_survives_sides_that_are_closer_than_their_rounding():
    check("enumeration", 329)


def test_the_debug_point_is_not_followed_into_a_sliver_beside_a_jump():
    check("planted", 100718)


def test_a_cost_that_overflows_when_scaled_to_a_region():
    check("planted", 200536)


def test_a_sub_mip_over_a_free_integer_ends():
    check("planted", 307204)


def test_a_local_solve_ends_when_its_barrier_overflows():
    check("planted", 307750)
