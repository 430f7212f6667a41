"""It needs only a first point."""

from tests.heuristics.one_arm import gains


def test_it_improves_on_opening_everything():
    assert min(gains("depth_first_rins")) > 1
