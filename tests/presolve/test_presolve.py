"""The rules together: one reduction leads to the next, and no constant is lost to rounding."""

import numpy as np

from sbb.model.check import Checker
from sbb.operators import table as op
from sbb.presolve.presolve import presolve
from sbb.reformulate.core import to_core
from tests.support.presolving import presolved, size


def test_fixing_runs_on_through_products(m):
    x, y, z = m.variable(0, 4), m.variable(0, 4), m.variable(0, 4)
    m.equation(2 * x, 3)
    m.equation(x * y, 3)
    m.row(y * z, lower=1)
    result = presolved(m.model(z))
    assert size(result) == (0, 0)
    assert result.back(np.empty(0)).tolist() == [1.5, 2, 0.5]


def test_a_huge_penalty_does_not_swallow_the_other_branch(m):
    x = m.variable(-1, 1)
    core = to_core(m.model(m.apply(op.IF, m.apply(op.GREATER, x, 0), 1e20, 7) + 3)).then(presolve)
    point = core.forward(np.array([-1.0]))
    assert Checker(core.model, 1e-6).objective_if_feasible(point) == 10


def test_huge_fixed_terms_do_not_swallow_a_constant(m):
    x, y = m.variable(0, 1), m.variable(0, 1)
    m.equation(x, 1)
    m.equation(y, 1)
    presolved(m.model(m.sum([(1e20, x), (-1e20, y)], 3)))
