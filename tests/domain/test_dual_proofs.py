"""Proofs from pruned LPs hold at every node. tests/fuzz/dual_proofs.py checks each one."""

import math

import pytest

from sbb.domain import dual_proofs
from sbb.domain.domain import copy_of
from sbb.domain.dual_proofs import DualProofs
from sbb.domain.fbbt import Propagator
from sbb.lp.relaxation import LpRelaxation
from sbb.statistics import Statistics
from tests.fuzz.dual_proofs import check
from tests.search.models import knapsack
from tests.support.judging import checked_solve
from tests.support.relaxations import loaded
from tests.support.sketch import Sketch


def pool_and_lp():
    """The optimum is 3, at x = 0, and at least 3 + x elsewhere. FBBT alone sees none of that."""
    m = Sketch()
    x, y, z = (m.variable(0, 10) for _ in range(3))
    m.row(2 * y + z - x, lower=4.5)
    m.row(y + 2 * z - 2 * x, lower=4.5)
    lp = loaded(m.model(y + z))
    return DualProofs(Propagator(lp.form, Statistics()), copy_of(lp.box), Statistics()), lp


def learn_at(proofs, lp, least_x, cutoff):
    box = copy_of(lp.box)
    box.lower[0] = least_x
    lp.load(box, lp.cold_start)
    proofs.learn(lp, lp.solve(), cutoff)


@pytest.mark.parametrize("cutoff", [4.0, 3.5])
def test_a_proof_tightens_other_nodes_and_follows_the_cutoff(cutoff):
    proofs, lp = pool_and_lp()
    box = copy_of(lp.box)
    learn_at(proofs, lp, 2.0, 4.0)
    assert proofs.tighten(box, cutoff)
    assert cutoff - 3 <= box.upper[0] < cutoff - 3 + 1e-9


def test_a_full_pool_drops_its_oldest_proofs(monkeypatch):
    monkeypatch.setattr(dual_proofs, "MOST_PROOFS", 2)
    proofs, lp = pool_and_lp()
    root, sizes = copy_of(lp.box), []
    for _ in range(4):
        learn_at(proofs, lp, 2.0, 4.0)
        sizes.append(len(proofs.rows(4.0).lower))
        assert proofs.tighten(copy_of(root), math.inf)  # Without a cutoff, each proof only ages.
    assert sizes == [1, 2, 2, 2]


def test_proofs_prune_nodes_and_keep_the_optimum():
    model, best = knapsack()
    result = checked_solve(model, presolve=False, algorithm="lp_nlp", node_limit=5000)
    assert (result.status, result.objective) == ("optimal", best)
    assert result.statistics["dual_proofs"]["gains"] > 0


def test_the_random_models_notice_a_local_row_in_a_proof(monkeypatch):
    solve = LpRelaxation.solve

    def with_all_rows_global(lp, *arguments, **keywords):
        lp.mark_global(0)
        return solve(lp, *arguments, **keywords)

    monkeypatch.setattr(LpRelaxation, "solve", with_all_rows_global)
    with pytest.raises(AssertionError, match="a dual proof"):
        for seed in range(20):
            check(seed)
