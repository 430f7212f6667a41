"""It lets only a few integers change."""

from sbb.heuristics.local_branching import LEAST_DISTANCE, local_branching
from tests.heuristics.one_arm import sub_mip_of, with_every_plant_open


def test_it_closes_as_many_plants_as_the_distance_allows():
    for size, closed in (0.0, LEAST_DISTANCE), (1.0, 3):
        root = with_every_plant_open()
        found = local_branching(root.problem, root.incumbent, root.node, size)
        assert sub_mip_of(root).search(found, 1e6, "test")
        assert (root.incumbent.point[root.problem.integers] == 0).sum() == closed
