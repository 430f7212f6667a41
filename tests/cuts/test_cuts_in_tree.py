"""The tree's cuts hold at every node. tests/fuzz/cuts_in_tree.py checks each one."""

import pytest

from sbb.cuts import cuts_in_tree
from tests.fuzz.cuts_in_tree import check
from tests.search.models import knapsack
from tests.support.judging import checked_solve


@pytest.mark.parametrize("enabled", [True, False])
def test_the_tree_gets_cuts_and_keeps_the_optimum(enabled):
    model, best = knapsack()
    disable = "" if enabled else "cuts_in_tree"
    result = checked_solve(
        model, presolve=False, algorithm="lp_nlp", disable=disable, node_limit=5000
    )
    assert (result.status, result.objective) == ("optimal", best)
    assert (result.statistics.get("cuts_in_tree", {"gains": 0})["gains"] > 0) == enabled


def test_the_fuzzer_notices_a_cut_from_local_rows(monkeypatch):
    monkeypatch.setattr(cuts_in_tree, "_with_local_rows_free", lambda lp: lp.buffer)
    assert_the_fuzzer_fails()


def test_the_fuzzer_notices_a_cut_from_local_bounds(monkeypatch):
    separate = cuts_in_tree.CutsInTree.separate

    def on_the_local_box(family, lp, cuts, gap):
        family._root_box = lp.box
        separate(family, lp, cuts, gap)

    monkeypatch.setattr(cuts_in_tree.CutsInTree, "separate", on_the_local_box)
    assert_the_fuzzer_fails()


def assert_the_fuzzer_fails():
    with pytest.raises(AssertionError, match="a cut for the pool"):
        for seed in range(20):
            check(seed)
