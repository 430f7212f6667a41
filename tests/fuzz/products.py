"""Every relaxation of products, and symmetry, against a planted point and a plain solve."""

from tests.support.judging import assert_admits, checked_solve
from tests.support.product_models import STRUCTURES, TECHNIQUES, planted_structure
from tests.support.random_models import planted_model


def check(seed):
    kind = seed % (len(STRUCTURES) + 2)
    if kind >= len(STRUCTURES):
        checked_solve(*planted_model(seed), enable=TECHNIQUES, rlt_level=(None, 2, 3)[seed % 3])
        return
    model, point, objective = planted_structure(STRUCTURES[kind], seed)
    result = checked_solve(model, point, objective, enable=TECHNIQUES, presolve=seed % 3 != 0)
    plain = checked_solve(model, disable=TECHNIQUES)
    if plain.objective is not None:
        assert_admits(model, result, plain.objective, 1e-4)
