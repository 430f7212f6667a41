"""Pyomo's generic .nl solver finds the command on the PATH, and understands its answers."""

import os

import pyomo.environ as pyo
import pytest
from pyomo.common import Executable
from pyomo.contrib.solver.solvers.ipopt import Ipopt

from nlfiles.write_examples import build
from tests.support.command import SBB


@pytest.fixture
def solver(monkeypatch):
    monkeypatch.setenv("PATH", os.path.dirname(SBB), prepend=os.pathsep)
    Executable("sbb").rehash()
    return pyo.SolverFactory("asl:sbb")  # what "sbb" means until sbb.pyomo is imported


def test_optimal(solver, tmp_path):
    model = build("process_network")
    model.bestbound = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    options = {"time_limit": 60, "statistics": True, "json": str(tmp_path / "a b.json")}
    assert solver.available()
    assert pyo.check_optimal_termination(solver.solve(model, options=options))
    assert pyo.value(model.cost) == pytest.approx(6.009759, rel=2e-4)
    assert model.bestbound[model.cost] == pytest.approx(6.009759, rel=2e-4)
    assert [model.build[k].value for k in model.build] == [0, 1, 0]
    assert (tmp_path / "a b.json").exists()


def test_infeasible(solver):
    model = build("sine")
    model.impossible = pyo.Constraint(expr=pyo.sin(model.x) >= 2)
    assert solver.solve(model).solver.termination_condition == "infeasible"


def test_a_limit_is_no_success(solver):
    results = solver.solve(build("pooling"), options={"time_limit": 0})
    assert results.solver.termination_condition == "maxIterations"
    assert "time limit" in results.solver.message


def test_the_newer_interface_through_its_ipopt_class():
    model = build("pooling")
    Ipopt(executable=SBB).solve(model, time_limit=120, solver_options={"rel_gap": 1e-6})
    assert pyo.value(model.profit) == pytest.approx(400, rel=1e-5)
