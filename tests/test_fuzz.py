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
