"""Probing at a node keeps each of its points under the cutoff, and fixes what FBBT can't."""

import math
import random

import numpy as np
import pytest

from sbb.arrays import ints
from sbb.domain import probing_in_tree
from sbb.domain.domain import copy_of
from sbb.domain.fbbt import Propagator
from sbb.domain.probing_in_tree import ProbingInTree
from sbb.statistics import Statistics
from tests.domain.test_dual_proofs import learn_at, pool_and_lp
from tests.fuzz.packings import check
from tests.support.packings import AXES, count_within, packing, propagator_and_box, random_node
from tests.support.relaxations import interval
from tests.support.sketch import Sketch


def prober(model, count):
    """It probes the first columns. The point is fractional in all of them."""
    (propagator, box), stats = propagator_and_box(model), Statistics()
    probing = ProbingInTree(propagator, ints(range(count)), box, stats)
    return probing, propagator, box, np.full(len(box.lower), 0.5), stats


def needless_switches():
    """Each binary at 1 needs x >= 6 and x <= 4. FBBT sees that only once it is fixed."""
    m = Sketch()
    switches, x = [m.binary() for _ in range(3)], m.variable(0, 10)
    for z in switches:
        m.row(x - 6 * z, lower=0)
        m.row(x + 6 * z, upper=10)
    return m.model(x)


def test_only_columns_that_were_lately_fractional_are_probed():
    probing, _, root, x, _ = prober(needless_switches(), 3)
    x[1], uppers = 1.0, []
    for _ in range(probing_in_tree.CANDIDATE_CALLS + 1):
        assert probing.tighten(box := copy_of(root), math.inf, x, None)
        uppers.append(box.upper[:3].tolist())
        x[0] = 0.0
    assert uppers[0] == uppers[-2] == [0, 1, 0]
    assert uppers[-1] == [1, 1, 0]


def test_columns_beyond_the_work_of_a_node_come_first_at_the_next(monkeypatch):
    monkeypatch.setattr(probing_in_tree, "NODE_WORK", 0)
    probing, _, root, x, _ = prober(needless_switches(), 3)
    for column in 0, 1, 2, 0:
        assert probing.tighten(box := copy_of(root), math.inf, x, None)
        assert np.flatnonzero(box.upper[:3] == 0).tolist() == [column]


def test_it_stops_when_it_fixes_nothing():
    probing, _, box, x, stats = prober(needless_switches(), 3)
    stats.add_work(1000)
    assert probing.is_affordable()
    probing.tighten(box, math.inf, 0 * x, None)
    assert not probing.is_affordable()


def test_the_box_shrinks_to_the_hull_of_both_outcomes():
    m = Sketch()
    z, x, y = m.binary(), m.variable(0, 10), m.variable(0, 10)
    m.row(x + 5 * z, lower=5)
    m.row(x - y, lower=0)
    m.row(y - 3 * z, lower=0)
    probing, _, box, point, _ = prober(m.model(x), 1)
    assert probing.tighten(box, math.inf, point, None)
    assert (interval(box, x), interval(box, z)) == ((3, 10), (0, 1))


def test_a_trial_uses_the_dual_proofs():
    proofs, lp = pool_and_lp()
    root = copy_of(lp.box)
    learn_at(proofs, lp, 2.0, 4.0)
    form = lp.form._replace(integer=np.arange(len(root.lower)) == 0)
    probing = ProbingInTree(Propagator(form, Statistics()), ints([0]), root, Statistics())
    root.upper[0] = 1
    for kept, upper in (None, 1), (proofs.kept(), 0):
        assert probing.tighten(box := copy_of(root), 3.9, np.full(len(root.lower), 0.5), kept)
        assert box.upper[0] == upper


def test_it_loses_no_point_of_a_node():
    fixed = 0
    for seed in range(30):
        model, costs, feasible = packing(rng := random.Random(seed))
        probing, propagator, root, x, stats = prober(model, len(AXES))
        for cutoff in math.inf, *rng.choices(feasible @ costs, k=9):
            box, wanted = random_node(rng, root, 2), feasible[feasible @ costs <= cutoff]
            before = count_within(box, wanted)
            nonempty = propagator.tighten(box, cutoff) and probing.tighten(box, cutoff, x, None)
            assert nonempty * count_within(box, wanted) == before
        fixed += stats.technique("probing_in_tree").gains
    assert fixed > 100


def test_the_random_models_notice_a_trial_taken_for_the_node(monkeypatch):
    probe_node = probing_in_tree.probe_node
    monkeypatch.setattr(
        probing_in_tree, "probe_node", lambda *given: probe_node(*given[:-1], given[2])
    )
    with pytest.raises(AssertionError, match="probing in the tree"):
        for seed in range(2, 30, 3):
            check(seed)
