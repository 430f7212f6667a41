"""It needs no other heuristic."""

import math

from tests.heuristics.at_root import first_value


def test_it_finds_a_first_point():
    assert first_value("feasibility_pump") < math.inf
