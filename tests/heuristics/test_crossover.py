"""It frees the integers on which the incumbent and earlier points differ."""

from random import Random

from sbb.heuristics.crossover import crossover
from tests.heuristics.one_arm import arms_of, free_places, with_every_plant_open


def test_it_waits_for_a_second_point_and_frees_those_that_differ():
    root = with_every_plant_open()
    (arm,) = (arm for arm in arms_of(root) if arm.name == "crossover")
    assert not arm.suits(root.node)
    fewer = root.node.x.copy()
    fewer[root.problem.integers] = 1, 1, 1, 0, 1, 0
    assert root.fixer.run(fewer, "test") and arm.suits(root.node)
    found = crossover(root.problem, root.incumbent, Random(0), root.node, 1 / 3)
    assert free_places(root, found) == [3, 5]
