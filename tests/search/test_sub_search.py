"""A neighbourhood is searched by the node loop, apart from the tree."""

from sbb.heuristics.schedule import Schedule
from sbb.search.node_loop import NodeLoop
from sbb.search.sub_search import SubSearchSchedule
from tests.search.models import knapsack
from tests.support.judging import checked_solve


def test_it_leaves_the_local_optima_to_the_tree(monkeypatch):
    takers, take = [], Schedule.take_convex_optima
    monkeypatch.setattr(
        Schedule, "take_convex_optima", lambda owner: takers.append(type(owner)) or take(owner)
    )
    settings = {"presolve": False, "algorithm": "lp_nlp", "enable": ["alns"], "node_limit": 30}
    result = checked_solve(knapsack()[0], **settings)
    assert result.statistics["gins"]["calls"] and set(takers) == {Schedule}


def test_it_counts_no_nodes_and_leaves_the_optimum(monkeypatch):
    is_sub_search, process = [], NodeLoop.process

    def note_loop(loop, node):
        if not loop._resolves:
            is_sub_search.append(isinstance(loop._heuristics, SubSearchSchedule))
        return process(loop, node)

    monkeypatch.setattr(NodeLoop, "process", note_loop)
    model, best = knapsack()
    result = checked_solve(model, presolve=False, algorithm="lp_nlp", enable=["alns"])
    assert result.objective == best
    assert any(is_sub_search) and is_sub_search.count(False) == result.nodes
