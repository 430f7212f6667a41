"""Trials of both children, before pseudocosts can be trusted."""

import math

import pytest

from sbb.domain.domain import Branch
from sbb.domain.fbbt import Propagator
from sbb.search.pseudocosts import Pseudocosts
from sbb.search.strong_branching import StrongBranching
from sbb.statistics import Statistics
from tests.search.models import knapsack
from tests.support.judging import checked_solve
from tests.support.relaxations import diet, loaded


def test_trials_bound_both_children_and_give_pseudocosts():
    lp, stats = loaded(diet(10)), Statistics()
    box, value, pseudocosts = lp.box, lp.solve(), Pseudocosts(len(lp.x))
    strong = StrongBranching(Propagator(lp.form, stats), lp, box, pseudocosts, stats)
    branches = Branch(0, False, 0.0, 1.0, False, value), Branch(0, True, 3.0, 2.0, False, value)
    assert strong.bounds(box, branches, math.inf, lp.basis()) == pytest.approx((4, 5))
    assert pseudocosts.integer_samples(0) == 1


def test_trials_prune_children_and_keep_the_optimum():
    model, best = knapsack()
    settings = {"presolve": False, "algorithm": "lp_nlp", "node_limit": 5000}
    strong = checked_solve(model, **settings)
    plain = checked_solve(model, disable="strong_branching", **settings)
    assert (strong.status, strong.objective) == (plain.status, plain.objective) == ("optimal", best)
    assert strong.statistics["strong_branching"]["gains"] > 0
    assert "strong_branching" not in plain.statistics
