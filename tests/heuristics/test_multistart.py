"""It needs no other heuristic."""

import pytest

from tests.heuristics.at_root import value_after_local_minimum


def test_it_leaves_a_local_minimum():
    assert value_after_local_minimum("multistart") == pytest.approx(-1)
