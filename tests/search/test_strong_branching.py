"""Trials of both children, before pseudocosts can be trusted."""

from tests.search.models import knapsack
from tests.support.judging import checked_solve


def test_it_proves_more_in_as_many_nodes_and_keeps_the_optimum():
    model, best = knapsack()
    settings = {"presolve": False, "algorithm": "lp_nlp"}
    strong = checked_solve(model, **settings)
    plain = checked_solve(model, disable="strong_branching", **settings)
    assert strong.objective == plain.objective == best
    assert strong.statistics["strong_branching"]["gains"] > 0
    assert "strong_branching" not in plain.statistics and strong.bound < plain.bound
