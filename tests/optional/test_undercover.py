"""It needs no other heuristic, and is off by default."""

import math

from tests.heuristics.at_root import first_value, plants
from tests.support.judging import checked_solve


def test_it_finds_a_first_point():
    assert first_value("undercover") < math.inf


def test_undercover_runs_only_when_asked():
    assert "undercover" not in checked_solve(plants(), mode="local").statistics
    assert "undercover" in checked_solve(plants(), mode="local", enable=["undercover"]).statistics
