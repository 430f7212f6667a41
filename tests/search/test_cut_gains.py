"""Cuts wait for the children's LPs only while they gain little beside a branch."""

import math

import pytest

from sbb.domain.domain import Branch
from sbb.search.cut_gains import SAMPLE_INTERVAL, SHALLOWEST, CutGains

BRANCH = Branch(0, True, 1.0, distance=0.5, parent_value=10.0)


@pytest.mark.parametrize(("after", "solves"), [(14.5, 1), (16.0, SAMPLE_INTERVAL)])
def test_the_lp_is_solved_again_if_cuts_gain_much_and_else_only_for_samples(after, solves):
    gains = CutGains()
    gains.update(BRANCH, 14.0, after)
    gains.update(BRANCH, 14.0, math.inf)
    assert sum(gains.is_worth_resolving(SHALLOWEST, 1) for _ in range(SAMPLE_INTERVAL)) == solves
    assert gains.is_worth_resolving(SHALLOWEST - 1, 2)
    assert not gains.is_worth_resolving(SHALLOWEST, 2)
