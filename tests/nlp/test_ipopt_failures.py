"""Ipopt is not trusted: its failure costs a point, and never the answer."""

import math
from types import SimpleNamespace

import pytest

from sbb.limits import Limits
from sbb.nlp import local_solver as local
from sbb.options import Options
from sbb.result import Observer, Status
from sbb.solver import solve
from tests.support.judging import checked_solve
from tests.support.relaxations import (
    hyperbola,
)


def ignore(*_):
    pass


def broken_ipopt(answer):
    problem = SimpleNamespace(add_option=ignore, set_problem_scaling=ignore, solve=answer)
    return SimpleNamespace(Problem=lambda *_: problem)


def crash(start):
    raise RuntimeError("restoration failed")


IPOPT_FAULTS = {
    "crash": crash,
    "false success": lambda start: (start + 100, {"status": 0, "mult_g": math.nan}),
    "not a number": lambda start: (start * math.nan, {"status": 0, "mult_g": math.nan}),
    "false infeasibility": lambda start: (start, {"status": 2}),
}


@pytest.mark.parametrize("fault", IPOPT_FAULTS)
def test_the_optimum_is_proved_although_ipopt_fails(monkeypatch, fault):
    monkeypatch.setattr(local, "load_ipopt", lambda: broken_ipopt(IPOPT_FAULTS[fault]))
    model, point, optimum = hyperbola()
    result = checked_solve(model, point, optimum)
    assert result.statistics["Ipopt"]["calls"]
    assert (result.status, result.objective) == (Status.OPTIMAL, pytest.approx(optimum, rel=1e-4))


def test_a_missing_ipopt_costs_one_warning(monkeypatch):
    monkeypatch.setattr(local, "load_ipopt", lambda: "no module named cyipopt")
    observer, warnings = Observer(), []
    observer.warning = warnings.append
    model, _, optimum = hyperbola()
    result = solve(model, Options(), Limits(), observer)
    assert (result.status, result.objective) == (Status.OPTIMAL, pytest.approx(optimum, rel=1e-4))
    assert sum("Ipopt can't be loaded" in warning for warning in warnings) == 1
