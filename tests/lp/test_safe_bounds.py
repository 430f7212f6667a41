"""Any duals at all give a valid bound."""

import math
import random

import numpy as np
import pytest

from sbb.lp.highs import Outcome
from sbb.lp.safe_bounds_kernel import safe_bound
from tests.support.relaxations import (
    diet,
    loaded,
)
from tests.support.sketch import Sketch

GARBAGE = [0.0, 1.0, -1.0, 0.4, 1e-300, 1e300, -1e300, 1e16, -1e16, math.inf, -math.inf, math.nan]


def bound_from(lp, duals, reach=0.0):
    duals = np.array(duals, float)
    scales = np.ones(len(duals))
    return safe_bound(lp.buffer, lp.objective, lp.box, duals, scales, 1.0, reach, lp.duals)


def test_optimal_duals_give_the_optimum_exactly():
    assert bound_from(loaded(diet(10)), [0.25, 0.5, 0]) == (3, True)


@pytest.mark.parametrize("upper", [10, 1e200, math.inf])
def test_any_duals_give_a_valid_bound(upper):
    lp, rng = loaded(diet(upper)), random.Random(0)
    for _ in range(1000):
        duals = [rng.choice([*GARBAGE, rng.gauss(0, 1), 0.25, 0.5]) for _ in range(3)]
        assert bound_from(lp, duals)[0] <= 3, duals


def test_huge_duals_that_cancel_do_not_hide_the_cost_of_a_free_column():
    m = Sketch()
    x, y = m.variable(), m.variable(-7, 7)
    m.row(x - y, lower=0)
    m.row(y - x, lower=0)
    assert bound_from(loaded(m.model(x)), [1e15, 1e15])[0] <= -7


def test_a_reduced_cost_taken_as_zero_is_reported():
    m = Sketch()
    x, y = m.variable(), m.variable(0, 1)
    m.row(3 * x - y, lower=3)
    bound, exact = bound_from(loaded(m.model(x)), [1 / 3])
    assert bound == pytest.approx(1) and not exact


def test_the_bound_on_a_column_allows_for_the_noise_in_a_free_columns_reduced_cost(monkeypatch):
    m = Sketch()
    x, y = m.variable(0), m.variable()
    m.row(x + y, lower=1)
    m.row(y, upper=1)
    lp, noisy = loaded(m.model(x - y)), np.array([1 + 1e-13, -1])
    monkeypatch.setattr(
        lp.simplex, "solution", lambda _: (np.zeros(3), noisy / lp.scaled.row_scale[:2])
    )
    lp.minimise(np.eye(len(lp.x))[x.index])
    assert -1e-5 < lp.solve() <= 0


def test_noise_in_a_free_columns_reduced_cost_proves_no_infeasibility(monkeypatch):
    m = Sketch()
    x = m.variable()
    m.row(x, lower=1)
    m.row(x, upper=1)
    lp, noisy = loaded(m.model(x)), np.array([1 + 1e-14, -1])
    monkeypatch.setattr(lp.simplex, "run", lambda *_: Outcome.kInfeasible)
    monkeypatch.setattr(lp.simplex, "dual_ray", lambda: noisy / lp.scaled.row_scale[:2])
    assert lp.solve() < math.inf
