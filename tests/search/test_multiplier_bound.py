"""One local solve ends a convex model, and no answer of the local solver makes the bound false."""

import math

import numpy as np
import pytest

from sbb.nlp.local_solver import LocalSolution, LocalSolver
from sbb.operators import table as op
from sbb.result import DebugPointLost, Status
from sbb.search import multiplier_bound
from tests.support.judging import checked_solve
from tests.support.random_models import planted_model
from tests.support.sketch import Sketch


def entropy():
    """The optimum is x = 1/4, where both the equation and the inequality have multipliers."""
    m = Sketch()
    x, y = [m.variable(0.01, 1) for _ in range(4)], m.variable(0, 9)
    m.equation(sum(x), 1)
    m.row(sum(m.apply(op.EXP, 2 * item) for item in x) - y, upper=0)
    return m.model(y - sum(m.apply(op.LOG, item) for item in x)), 4 * math.exp(0.5) + math.log(256)


def equation_of_squares():
    m = Sketch()
    x, y, total = m.variable(-3, 3), m.variable(-3, 3), m.variable()
    m.equation((x - 1) ** 2 + (x - y) ** 2 + (y + 2) ** 2 - total, 0)
    m.row(total * total, upper=1e4)
    return m.model(total), 3.0


@pytest.mark.parametrize(
    ("build", "enable"), [(entropy, ""), (equation_of_squares, "multiplier_bound")]
)
def test_one_local_solve_and_no_lp_prove_the_optimum(build, enable):
    model, optimum = build()
    result = checked_solve(model, None, optimum, presolve=False, enable=enable)
    assert result.status is Status.OPTIMAL and result.objective == pytest.approx(optimum)
    assert result.statistics["Ipopt"]["calls"] == 1 and "LP" not in result.statistics


def test_where_a_cone_lacks_a_multiplier_the_tangents_at_the_optimum_prove_it():
    m = Sketch()
    x = [m.variable(-9, 9) for _ in range(5)]
    m.equation(m.sum(list(enumerate(x, 1))), 11)
    result = checked_solve(m.model(m.apply(op.SQRT, sum(item**2 for item in x))), presolve=False)
    assert result.status is Status.OPTIMAL and result.objective == pytest.approx(11 / 55**0.5)
    assert result.statistics["Ipopt"]["calls"] == 1 and result.statistics["LP"]["calls"] <= 2


def noted_bounds(monkeypatch):
    bounds, honest = [], multiplier_bound.multiplier_bound

    def noted(*arguments):
        bounds.append(honest(*arguments))
        return bounds[-1]

    monkeypatch.setattr(multiplier_bound, "multiplier_bound", noted)
    return bounds


def bound_from_any_answer(monkeypatch, seeds):
    """The local solver gives random points and multipliers, and the debug point is feasible."""
    rng, bounds = np.random.default_rng(0), noted_bounds(monkeypatch)

    def solve(local, box, start, *_, **__):
        count = local.evaluator.variable_count
        x = np.clip(start + rng.normal(size=len(start)), *box)[:count]
        return LocalSolution(x, True, rng.normal(size=len(local.evaluator.row_numbers)))

    monkeypatch.setattr(LocalSolver, "solve", solve)
    for seed in seeds:
        planted = planted_model(seed, ("convex", "smooth", "quadratic")[seed % 3], boxed=True)
        checked_solve(*planted, enable="multiplier_bound", node_limit=1, mode="local")
    return bounds


def test_no_answer_of_the_local_solver_cuts_off_a_point(monkeypatch):
    assert np.isfinite(bound_from_any_answer(monkeypatch, range(24))).sum() >= 12


def test_huge_multipliers_that_cancel_hide_no_slope_of_a_free_variable(monkeypatch):
    """At y = 1000 the objective is -1000. The multipliers leave y a reduced cost of -1."""
    m = Sketch()
    x, y, z, w = (m.variable() for _ in range(4))
    m.equation(x + y, 0), m.equation(y - z, 1), m.equation(2 * y - 2 * z, 2)
    m.row(z + w, upper=999), m.row(z - w, upper=999)

    def solve(local, box, start, *_, **__):
        point = np.append(np.zeros(4), 1.0)
        return LocalSolution(point, True, np.array([0.0, 1.0, 2e13, -1e13, 0.0, 0.0]))

    monkeypatch.setattr(LocalSolver, "solve", solve)
    bounds = noted_bounds(monkeypatch)
    checked_solve(m.model(x), None, -1000.0, enable="multiplier_bound", presolve=False)
    assert len(bounds) == 1 and bounds[0] <= -1000


def test_the_debug_point_names_a_tangent_of_a_concave_side(monkeypatch):
    """From the start x = -0.5, the local optimum is -1, and the global one is 2."""
    m = Sketch()
    x = m.variable(-1, 2)
    m.variables[0] = m.variables[0]._replace(start=-0.5)
    model, honest = m.model(-(x**2)), multiplier_bound.weighted_rows

    def as_if_convex(form, box, point, *rest):
        honest(
            form,
            box._replace(upper=np.minimum(box.upper, np.abs(point) * [-0.99, 1, 1])),
            point,
            *rest,
        )

    def solve():
        return checked_solve(
            model,
            np.array([2.0]),
            -4.0,
            enable="multiplier_bound",
            presolve=False,
            disable="first_order_tests,univariate_ranges",
        )

    assert solve().objective == pytest.approx(-4)
    monkeypatch.setattr(multiplier_bound, "weighted_rows", as_if_convex)
    with pytest.raises(DebugPointLost, match="the local solve's multipliers"):
        solve()
