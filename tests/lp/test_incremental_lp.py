"""An LP that is changed for a child gives the bound of one that is built for it."""

import random

import numpy as np
import pytest

from sbb.domain.domain import copy_of
from sbb.limits import Limits
from sbb.lp import incremental_lp
from sbb.lp.relaxation import LpRelaxation
from sbb.statistics import Statistics
from tests.search.models import knapsack
from tests.support.judging import checked_solve
from tests.support.relaxations import form_and_box, hyperbola, loaded
from tests.support.sketch import Sketch


@pytest.fixture(autouse=True)
def small_lps_may_grow(monkeypatch):
    monkeypatch.setattr(incremental_lp, "MOST_GROWTH", 5.0)


def saved(lp):
    lp.solve()
    return lp.warm_start()


def at_root(model):
    """The LP, its warm start, and a function that moves it and says whether it stayed loaded."""
    (form, box), stats = form_and_box(model), Statistics()
    lp, record = LpRelaxation(form, stats, Limits(), True), stats.technique("incremental_lp")
    lp.load(box, lp.cold_start)

    def stays_loaded(box, warm_start):
        before = record.gains
        lp.move_to(box, warm_start)
        return record.gains > before

    return lp, saved(lp), stays_loaded


def half(box, column, up):
    child, middle = copy_of(box), 0.5 * (box.lower[column] + box.upper[column])
    (child.lower if up else child.upper)[column] = middle
    return child


def products(rng):
    m = Sketch()
    x = [m.variable(-rng.randint(0, 3), rng.randint(1, 4)) for _ in range(5)]

    def form():
        return m.sum([(rng.uniform(-1, 1), a * b) for a, b in (rng.sample(x, 2) for _ in range(4))])

    m.row(form(), upper=1)
    return m.model(form() - x[0] ** 2)


@pytest.mark.parametrize("seed", range(12))
def test_a_plunge_with_siblings_has_the_bounds_of_new_lps(seed):
    rng = random.Random(seed)
    model, updates = products(rng), 0
    (lp, warm_start, stays_loaded), fresh = at_root(model), loaded(model)
    box = lp.box
    for _ in range(8):
        column, parent, parents_start = rng.randrange(5), box, warm_start
        for up in rng.sample([False, True], rng.randint(1, 2)):
            box = half(parent, column, up)
            updates += stays_loaded(box, parents_start)
            fresh.load(box, fresh.cold_start)
            assert lp.solve() == pytest.approx(fresh.solve(), abs=1e-6)
        warm_start = saved(lp)
    assert updates


def test_an_lp_is_not_kept_for_a_box_on_which_its_rows_may_fail():
    lp, warm_start, stays_loaded = at_root(hyperbola()[0])
    root = lp.box
    assert stays_loaded(half(root, 0, False), warm_start)
    assert not stays_loaded(half(root, 0, True), warm_start)
    assert not stays_loaded(root, saved(lp))


def test_a_sibling_keeps_the_lp_if_only_bounds_have_changed():
    m = Sketch()
    x, y = m.variable(0, 4), m.variable(0, 8)
    m.row(x + y, lower=5)
    lp, warm_start, stays_loaded = at_root(m.model(x + 2 * y))
    root = lp.box
    for up, bound in (False, 8), (True, 6):
        assert stays_loaded(half(root, 0, up), warm_start)
        assert lp.solve() == pytest.approx(bound)
    assert np.allclose(lp.x[:2], (4, 1))


def test_a_search_builds_fewer_lps_and_keeps_its_optimum(monkeypatch):
    (model, best), loads, load = knapsack(), [], LpRelaxation.load
    monkeypatch.setattr(LpRelaxation, "load", lambda *given: (loads.append(1), load(*given)))
    result = checked_solve(model, presolve=False, algorithm="lp_nlp", node_limit=5000)
    assert (result.status, result.objective) == ("optimal", best)
    assert result.statistics["incremental_lp"]["gains"] > 0.2 * len(loads)
