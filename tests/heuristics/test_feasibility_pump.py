"""It needs no other heuristic."""

import math

from tests.heuristics.at_root import AtRoot, first_value
from tests.support.sketch import Sketch


def test_it_finds_a_first_point():
    assert first_value("feasibility_pump") < math.inf


def test_it_solves_no_assignment_twice_and_leaves_a_cycle():
    m = Sketch()
    chosen = [m.binary() for _ in range(20)]
    m.row(sum(chosen), lower=3)
    root, tried = AtRoot(m.model(sum((k + 1) * z for k, z in enumerate(chosen)))), []
    root.fixer.run = lambda x, _: tried.append(tuple(x[:20].round()))
    root.run("feasibility_pump")
    assert len(set(tried)) == len(tried) > 2
