"""The arms share the work by their gains, adapt their sizes, and leave the tree alone."""

import math

from sbb.heuristics.alns import Alns, Arm
from sbb.statistics import Statistics
from tests.heuristics.at_root import AtRoot, plants, ripples
from tests.heuristics.one_arm import arms_of
from tests.support.judging import checked_solve


def sizes_played(*arms):
    """Each arm is given as what it gains, and the largest size at which it finishes."""
    root, stats, played = AtRoot(ripples()), Statistics(), [[] for _ in arms]
    root.incumbent.keep(root.node.x, 0.0, "test")

    def arm(sizes, gain, largest):
        def run(node, size, work):
            sizes.append(size)
            stats.add_work(work)
            root.incumbent.keep(node.x, root.incumbent.value - gain, "test")
            return size <= largest

        return Arm("test", run, lambda _: True)

    made = [arm(sizes, *given) for sizes, given in zip(played, arms, strict=True)]
    Alns(made, 100, root.incumbent, stats).run(root.node, 4e6)
    return played


def test_an_arm_that_gains_gets_most_turns_and_keeps_its_size():
    failing, gaining = sizes_played((0, 1.0), (1, 1.0))
    assert 0 < 3 * len(failing) < len(gaining) and len({*gaining}) == 1


def test_each_size_settles_where_its_searches_only_just_finish():
    small, large = sizes_played((0, 0.02), (0, 0.6))
    assert 0.015 < small[-1] < 0.027 and 0.45 < large[-1] < 0.8


def test_each_kind_of_neighbourhood_has_its_switch():
    root = AtRoot(plants())
    names = {arm.name for arm in arms_of(root)}
    assert {"rins", "rens", "depth_first_rins"} < names
    for name in names:
        assert {arm.name for arm in arms_of(root, disable=(name,))} == names - {name}


def test_it_runs_while_the_root_is_open():
    result = checked_solve(
        plants(), enable=["alns"], disable=["fix_and_solve", "diving"], node_limit=1
    )
    assert result.statistics["alns"]["gains"] > 0 and result.objective < math.inf


def test_without_an_arm_it_takes_no_turn():
    assert "alns" not in checked_solve(ripples(), enable=["alns"], mode="local").statistics
