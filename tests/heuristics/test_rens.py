"""It needs no other heuristic."""

import math

from tests.heuristics.at_root import AtRoot, plants
from tests.heuristics.one_arm import gains


def test_both_of_its_searches_find_a_first_point():
    assert gains("rens", lambda: AtRoot(plants())) == [math.inf, math.inf]
