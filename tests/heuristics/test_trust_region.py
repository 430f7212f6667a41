"""It keeps the arguments of nonconvex terms near the incumbent's."""

from random import Random

from sbb.arrays import ints
from sbb.heuristics.trust_region import RADII, trust_region
from tests.heuristics.one_arm import with_every_plant_open


def test_it_narrows_only_the_arguments_around_the_incumbent():
    root = with_every_plant_open()
    box = trust_region(root.problem, root.incumbent, ints([6, 8]), Random(0), root.node, 0.5).box
    for column in 6, 8:
        assert box.lower[column] <= root.incumbent.point[column] <= box.upper[column]
        assert 0 < box.upper[column] - box.lower[column] <= 2 * max(RADII) * 4
    assert (box.lower[7], box.upper[7]) == (0, 4)
