"""A no-good is short, holds on the root's box, and acts at other nodes."""

import math
import random

import pytest

from sbb.arrays import ints
from sbb.domain.domain import copy_of
from sbb.domain.learned_bounds import LearnedBounds
from sbb.optional import no_goods
from sbb.optional.no_goods import NoGoods
from sbb.statistics import Statistics
from tests.fuzz.packings import check
from tests.support.packings import AXES, count_within, packing, propagator_and_box, random_node
from tests.support.sketch import Sketch


def pool_for(model, count):
    """The first columns are the integers."""
    (propagator, box), stats = propagator_and_box(model), Statistics()
    learned = LearnedBounds(propagator, stats)
    return NoGoods(propagator, learned, ints(range(count)), box, stats), box, stats


def too_long():
    """Column 0 at 1 and column 2 at 3 or more need x + y >= 11. Column 1 plays no part."""
    m = Sketch()
    a, b, n = m.binary(), m.binary(), m.variable(0, 5, integer=True)
    x, y = m.variable(0, 10), m.variable(0, 10)
    m.row(x - 5 * a, lower=0)
    m.row(y - 2 * n, lower=0)
    m.row(x + y, upper=10)
    return m.model(b + x)


def at_least(root, *limits):
    box = copy_of(root)
    box.lower[: len(limits)] = limits
    return box


def test_a_no_good_has_only_the_bounds_that_are_needed():
    pool, root, _ = pool_for(too_long(), 3)
    assert pool.learn(at_least(root, 1, 1, 2), math.inf, None) is None
    found = pool.learn(at_least(root, 1, 1, 3), math.inf, None)
    assert sorted(zip(*found, strict=True)) == [(1, 1), (5, 3)]


def test_a_no_good_refutes_its_last_bound_and_prunes():
    pool, root, _ = pool_for(too_long(), 3)
    pool.learn(at_least(root, 1, 1, 3), math.inf, None)
    for limits, uppers in ((1, 0, 0), [1, 1, 2]), ((0, 0, 3), [0, 1, 5]), ((0, 1, 2), [1, 1, 5]):
        assert pool.tighten(box := at_least(root, *limits), math.inf)
        assert box.upper[:3].tolist() == uppers
    assert not pool.tighten(at_least(root, 1, 0, 4), math.inf)


@pytest.mark.parametrize("limit", ["MOST_NO_GOODS", "OLDEST_NO_GOOD"])
def test_the_oldest_makes_way(limit, monkeypatch):
    monkeypatch.setattr(no_goods, limit, 1)
    pool, root, _ = pool_for(too_long(), 3)
    pool.learn(at_least(root, 1, 0, 3), math.inf, None)
    pool.tighten(copy_of(root), math.inf)
    assert pool.learn(at_least(root, 1, 1, 0), 5.5, None)
    assert pool.tighten(box := at_least(root, 0, 0, 3), 5.5)
    assert box.upper[0] == 1


def test_no_point_under_the_cutoff_is_lost():
    acted = 0
    for seed in range(20):
        model, costs, feasible = packing(rng := random.Random(seed))
        pool, root, stats = pool_for(model, len(AXES))
        for cutoff in sorted(rng.choices(feasible @ costs + 0.0625, k=15), reverse=True):
            wanted = feasible[feasible @ costs <= cutoff]
            if found := pool.learn(random_node(rng, root, 5), cutoff, None):
                assert not count_within(pool.ruled_out(found), wanted)
            before = count_within(box := random_node(rng, root, 3), wanted)
            assert pool.tighten(box, cutoff) * count_within(box, wanted) == before
        acted += stats.technique("no_goods").gains
    assert acted > 100


def test_the_random_models_notice_a_no_good_that_lacks_a_bound(monkeypatch):
    find_no_good = no_goods.find_no_good
    monkeypatch.setattr(
        no_goods, "find_no_good", lambda *given: (min(find_no_good(*given)[0], 1), 0)
    )
    with pytest.raises(AssertionError, match="no-good"):
        for seed in range(1, 60, 3):
            check(seed)
