"""It needs no other heuristic."""

import math

from tests.heuristics.at_root import AtRoot, first_value
from tests.support.sketch import Sketch


def test_it_finds_a_first_point():
    assert first_value("diving") < math.inf


def test_short_of_work_it_rounds_several_integers_for_each_lp():
    """The LP's point is 1/2 on each of 60 triangles, and one rounding settles one triangle."""
    m = Sketch()
    triangles = [[m.binary() for _ in range(3)] for _ in range(60)]
    for corners in triangles:
        for k in range(3):
            m.row(corners[k] + corners[k - 1], lower=1)
    root = AtRoot(m.model(sum(map(sum, triangles))))
    root.fixer.run = lambda *_: False
    root.run("diving", 3000)
    assert root.incumbent.value == 120
    assert root.stats.technique("LP").calls < 30
