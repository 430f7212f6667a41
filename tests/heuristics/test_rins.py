"""It frees the integers on which the incumbent and the LP's point differ."""

from random import Random

from sbb.heuristics.rins import rins
from tests.heuristics.one_arm import free_places, gains, with_every_plant_open


def test_it_frees_those_that_differ():
    root = with_every_plant_open()
    root.node.x[root.problem.integers] = 1, 0.5, 1, 1, 0, 1
    found = rins(root.problem, root.incumbent, Random(0), root.node, 1 / 3)
    assert free_places(root, found) == [1, 4]


def test_it_improves_on_opening_everything():
    assert min(gains("rins")) > 1
