"""It finds and improves points without an LP."""

import itertools
import math
import random

import numpy as np
import pytest

from sbb.heuristics import local_search
from sbb.operators import table as op
from tests.heuristics.at_root import AtRoot, first_value, plants
from tests.support.judging import checked_solve
from tests.support.sketch import Sketch

SIZE = 6


def quadratic_assignment():
    """The model, and its least value."""
    rng, m, items = random.Random(1), Sketch(), range(SIZE)
    flow, distance = ([[rng.randrange(10) for _ in items] for _ in items] for _ in range(2))
    x = [[m.binary() for _ in items] for _ in items]
    for i in items:
        m.equation(sum(x[i]), 1)
        m.equation(sum(row[i] for row in x), 1)
    pairs, places = list(itertools.combinations(items, 2)), list(itertools.permutations(items, 2))
    costs = [(flow[i][k] * distance[a][b], x[i][a] * x[k][b]) for i, k in pairs for a, b in places]
    least = min(
        sum(flow[i][k] * distance[p[i]][p[k]] for i, k in pairs)
        for p in itertools.permutations(items)
    )
    return m.model(m.sum(costs)), least


def test_it_finds_a_first_point():
    assert first_value("local_search", 10_000) < math.inf


@pytest.mark.parametrize("annealing_share", [0.0, 1.0], ids=["objective as a row", "annealing"])
def test_exchanges_lead_to_the_best_permutation(annealing_share, monkeypatch):
    monkeypatch.setattr(local_search, "ANNEALING_SHARE", annealing_share)
    monkeypatch.setattr(local_search, "FROM_INCUMBENT", 1.0)
    model, least = quadratic_assignment()
    root = AtRoot(model)
    assert root.incumbent.check(np.eye(SIZE).ravel(), "test") > least
    root.run("local_search", 30_000)
    assert root.incumbent.value == least


def test_a_variable_that_stands_for_a_maximum_follows_the_integers(monkeypatch):
    monkeypatch.setattr(local_search, "ANNEALING_SHARE", 1.0)
    monkeypatch.setattr(local_search, "FROM_INCUMBENT", 1.0)
    m, loads = Sketch(), [8, 7, 6, 5, 4]
    chosen, longest = [m.binary() for _ in loads], m.variable(0, 30)
    first = m.sum(list(zip(loads, chosen, strict=True)))
    m.row(first - longest, upper=0)
    m.row(first + longest, lower=sum(loads))
    root = AtRoot(m.model(longest))
    root.incumbent.check(np.array([0, 0, 0, 0, 0, 30.0]), "test")
    root.fixer.run = lambda *_: False
    root.run("local_search", 2_000)
    assert root.incumbent.value == 15


def test_nonlinear_equations_are_left_to_the_local_solve():
    m = Sketch()
    chosen, x = [m.binary() for _ in range(3)], [m.variable(-3, 3) for _ in range(6)]
    m.equation(sum(chosen), 1)
    for k in range(6):
        m.equation(sum(x) + 0.01 * (k + 1) * m.apply(op.EXP, x[k]), 1)
    root = AtRoot(m.model(x[0] + chosen[0]))
    root.run("local_search", 300)
    assert root.incumbent.value < math.inf


@pytest.mark.parametrize("forced", [False, True])
def test_a_small_model_gets_it_before_the_first_lp_only_on_demand(forced):
    m = Sketch()
    k, n = m.variable(0, 9, True), m.variable(0, 9, True)
    m.row(k * n, lower=7)
    result = checked_solve(
        m.model(k + n), np.array([2.0, 4.0]), 6, enable=["local_search"] * forced
    )
    assert result.statistics.get("local_search", {"gains": 0})["gains"] == forced


def test_it_takes_a_model_with_no_rows():
    m = Sketch()
    k = m.variable(-9, 9, True)
    root = AtRoot(m.model((k - 3.2) ** 2))
    root.run("local_search", 1000)
    assert root.incumbent.point.tolist() == [3]


def test_without_a_point_it_first_solves_with_the_integers_at_their_upper_bounds():
    root, starts = AtRoot(plants()), []
    root.fixer.run = lambda x, _: starts.append(x[root.problem.integers].tolist())
    root.run("local_search", 1000)
    assert starts[0] == [1] * 6
