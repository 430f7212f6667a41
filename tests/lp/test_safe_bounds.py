"""No sub-solver is trusted: its failure costs a bound or a point, and never the answer."""

import math
import random
from types import SimpleNamespace

import numpy as np
import pytest

from sbb.limits import Limits
from sbb.lp import relaxation as lp_module
from sbb.lp.highs import Outcome
from sbb.lp.relaxation import LpRelaxation
from sbb.lp.safe_bounds_kernel import safe_bound
from sbb.nlp import local_solver as local
from sbb.options import Options
from sbb.reformulate.core import to_core
from sbb.result import Observer, Status
from sbb.solver import solve
from sbb.standard.standardize import standardize
from sbb.statistics import Statistics
from tests.support.judging import checked_solve
from tests.support.sketch import Sketch

GARBAGE = [0.0, 1.0, -1.0, 0.4, 1e-300, 1e300, -1e300, 1e16, -1e16, math.inf, -math.inf, math.nan]


def loaded(model):
    standard = standardize(to_core(model).model)
    lp = LpRelaxation(standard.flatten(), Statistics(), Limits())
    lp.load(standard.box(), lp.cold_start)
    return lp


def bound_from(lp, duals):
    duals = np.array(duals, float)
    return safe_bound(lp.buffer, lp.objective, lp.box, duals, np.ones(len(duals)), 1.0, lp.duals)


def diet(upper):
    """Its optimum is 3, at (1, 2), with the duals 1/4, 1/2 and 0."""
    m = Sketch()
    x, y = m.variable(0, upper), m.variable(0, upper)
    m.row(2 * y, lower=4)
    m.row(2 * x + y, lower=4)
    m.row(x - y, -5, 5)
    return m.model(x + y)


@pytest.mark.parametrize("enough", [-1.0, 1.0, 2.5, 3.0, 9.0])
def test_a_solve_that_stops_early_has_proved_enough(enough):
    lp = loaded(diet(10))
    assert min(enough, 3) <= lp.solve(enough=enough) <= 3
    assert lp.solve() == 3 and lp.solved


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


def test_infeasibility_is_proved_by_a_ray():
    m = Sketch()
    x, y = m.variable(0, 9), m.variable(0, 9)
    m.row(x + y, lower=5)
    m.row(x + 2 * y, upper=4)
    assert loaded(m.model(x)).solve() == math.inf


def hyperbola():
    """A model whose optimum is no vertex of its relaxation; the optimal point, and its value."""
    m = Sketch()
    x, y = m.variable(0, 7), m.variable(0, 5)
    m.equation(x * y, 4)
    return m.model(x + 4 * y), np.array([4.0, 1.0]), 8.0


class LyingHighs:
    """HiGHS, but for the given answers."""

    def __init__(self, highs, lies):
        self._highs = highs
        vars(self).update({name: (lambda lie=lie: lie(highs)) for name, lie in lies.items()})

    def __getattr__(self, name):
        return getattr(self._highs, name)


def with_duals(change):
    def lie(highs):
        true = highs.getSolution()
        duals = change(np.array(true.row_dual))
        return SimpleNamespace(dual_valid=True, col_value=true.col_value, row_dual=duals)

    return {"getSolution": lie}


LIES = {
    "error": {"getModelStatus": lambda _: Outcome.kSolveError},
    "infeasible": {"getModelStatus": lambda _: Outcome.kInfeasible},
    "unbounded": {"getModelStatus": lambda _: Outcome.kUnbounded},
    "false ray": {
        "getModelStatus": lambda _: Outcome.kInfeasible,
        "getDualRay": lambda highs: (None, True, np.ones(highs.getNumRow())),
    },
    "inflated duals": with_duals(lambda duals: 10 * duals + 1),
    "duals that are not numbers": with_duals(lambda duals: duals * math.nan),
}


@pytest.mark.parametrize("lie", LIES)
def test_a_lie_from_highs_gives_no_false_bound(monkeypatch, lie):
    honest = lp_module.new_highs
    monkeypatch.setattr(lp_module, "new_highs", lambda given: LyingHighs(honest(given), LIES[lie]))
    model, point, optimum = hyperbola()
    assert checked_solve(model, point, optimum).bound <= optimum + 1e-12


def broken_ipopt(answer):
    problem = SimpleNamespace(add_option=lambda *_: None, solve=answer)
    return SimpleNamespace(Problem=lambda *_: problem)


def crash(start):
    raise RuntimeError("restoration failed")


IPOPT_FAULTS = {
    "crash": crash,
    "false success": lambda start: (start + 100, {"status": 0}),
    "not a number": lambda start: (start * math.nan, {"status": 0}),
    "false infeasibility": lambda start: (start, {"status": 2}),
}


@pytest.mark.parametrize("fault", IPOPT_FAULTS)
def test_the_optimum_is_proved_although_ipopt_fails(monkeypatch, fault):
    monkeypatch.setattr(local, "_load_ipopt", lambda: broken_ipopt(IPOPT_FAULTS[fault]))
    model, point, optimum = hyperbola()
    result = checked_solve(model, point, optimum)
    assert result.statistics["Ipopt"]["calls"]
    assert (result.status, result.objective) == (Status.OPTIMAL, pytest.approx(optimum, rel=1e-4))


def test_a_missing_ipopt_costs_one_warning(monkeypatch):
    monkeypatch.setattr(local, "_load_ipopt", lambda: "no module named cyipopt")
    observer, warnings = Observer(), []
    observer.warning = warnings.append
    model, _, optimum = hyperbola()
    result = solve(model, Options(), Limits(), observer)
    assert (result.status, result.objective) == (Status.OPTIMAL, pytest.approx(optimum, rel=1e-4))
    assert sum("Ipopt can't be loaded" in warning for warning in warnings) == 1
