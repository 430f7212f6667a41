"""It frees a connected part of the model."""

from random import Random

import numpy as np

from sbb.heuristics.gins import Gins
from sbb.statistics import Statistics
from tests.heuristics.at_root import AtRoot
from tests.heuristics.one_arm import free_places, gains
from tests.support.sketch import Sketch


def test_on_a_chain_it_frees_neighbours(monkeypatch):
    monkeypatch.setattr("sbb.heuristics.gins.MOST_CENTRES", 1)
    m = Sketch()
    links = [m.binary() for _ in range(40)]
    for k in range(39):
        m.row(links[k] + links[k + 1], lower=1)
    root = AtRoot(m.model(sum(links)))
    root.incumbent.check(np.ones(40), "test")
    gins = Gins(root.problem, root.incumbent, Random(0), Statistics())
    parts = [free_places(root, gins(root.node, 0.2)) for _ in range(5)]
    assert all(part == list(range(part[0], part[0] + 8)) for part in parts)
    assert len({part[0] for part in parts}) > 1


def test_both_of_its_searches_improve_on_opening_everything():
    by_loop, by_mip = gains("gins")
    assert by_loop > 1 and by_mip > 1
