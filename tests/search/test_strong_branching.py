"""Trials of both children, before pseudocosts can be trusted."""

import math

import pytest

from sbb.domain.domain import Branch
from sbb.search.node_loop import NodeLoop
from sbb.search.split import Split
from sbb.search.strong_branching import Candidate
from tests.search.models import knapsack
from tests.search.trials import Trials
from tests.support.judging import checked_solve
from tests.support.relaxations import diet


def split_of_diet(value):
    return Split(
        (Branch(0, False, 0.0, 1.0, False, value), Branch(0, True, 3.0, 2.0, False, value))
    )


def test_trials_bound_both_children_and_give_pseudocosts():
    trials = Trials(diet(10))
    candidates = [Candidate(split_of_diet(trials.value))]
    split = trials.strong.choose(trials.box, candidates, trials.value, math.inf)
    assert split.bounds == pytest.approx((4, 5))
    assert trials.pseudocosts.integer_samples(0) == 1


def test_the_bound_from_a_trial_holds_for_the_children_of_another_column():
    trials = Trials(diet(10))
    other = Split((Branch(1, False, 2.0), Branch(1, True, 3.0)))
    candidates = [Candidate(split_of_diet(trials.value)), Candidate(other, gains=99.0)]
    split = trials.strong.choose(trials.box, candidates, trials.value, math.inf)
    assert (split.column, split.bounds) == (1, pytest.approx((4, 4)))


def test_trials_at_every_node_prove_more_in_as_many_nodes(monkeypatch):
    monkeypatch.setattr("sbb.search.integer_branching.RELIABLE", math.inf)
    monkeypatch.setattr("sbb.search.strong_branching.BASE_BUDGET", math.inf)
    model, _ = knapsack()
    settings = {"presolve": False, "algorithm": "lp_nlp", "node_limit": 50}
    strong = checked_solve(model, **settings)
    plain = checked_solve(model, disable="strong_branching", **settings)
    assert strong.nodes == plain.nodes and strong.bound < plain.bound


def test_trials_prune_children_and_keep_the_optimum(monkeypatch):
    model, best = knapsack()
    settings = {"presolve": False, "algorithm": "lp_nlp", "node_limit": 5000}
    monkeypatch.setattr("sbb.search.node_loop.PLUNGE_SHARE", 1.0)
    monkeypatch.setattr("sbb.search.integer_branching.RELIABLE", 8)
    processed, process = [], NodeLoop.process
    monkeypatch.setattr(
        NodeLoop, "process", lambda loop, node: processed.append(node) or process(loop, node)
    )
    strong = checked_solve(model, disable="probing_in_tree,alns", **settings)
    assert len(processed) > strong.nodes  # A node that loses a child is solved again.
    plain = checked_solve(model, disable="strong_branching", **settings)
    assert (strong.status, strong.objective) == (plain.status, plain.objective) == ("optimal", best)
    assert strong.statistics["strong_branching"]["gains"] > 0
    assert "strong_branching" not in plain.statistics
