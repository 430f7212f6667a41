"""A neighbourhood is searched by the node loop, apart from the tree."""

from sbb.search.depth_first_rins import NeighbourhoodLoop
from sbb.search.node_loop import NodeLoop
from tests.search.models import knapsack
from tests.support.judging import checked_solve


def test_it_counts_no_nodes_and_leaves_the_optimum(monkeypatch):
    monkeypatch.setattr("sbb.search.depth_first_rins.START_WORK", 0)
    searched, process = [], NodeLoop.process

    def note_loop(loop, node):
        if not loop._resolves:
            searched.append(type(loop))
        return process(loop, node)

    monkeypatch.setattr(NodeLoop, "process", note_loop)
    model, best = knapsack()
    result = checked_solve(model, presolve=False, algorithm="lp_nlp")
    assert result.objective == best
    assert searched.count(NeighbourhoodLoop) > 0 and searched.count(NodeLoop) == result.nodes
