"""What Pyomo's users do with any solver, done with `sbb` and `sbb_direct`."""

import math
import os
import pickle
import random
import subprocess
import sys

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo import mpec
from pyomo.common import Executable
from pyomo.common.errors import ApplicationError
from pyomo.common.tempfiles import TempfileManager
from pyomo.contrib.solver.common.factory import SolverFactory

import sbb.pyomo
from nlfiles.write_examples import build
from sbb.options import OptionError
from tests.support.command import SBB

# For what the two solvers do by the same code: each solve through the command starts a process.
direct_only = pytest.mark.parametrize("solver", ["sbb_direct"], indirect=True)


@pytest.fixture(params=["sbb", "sbb_direct"])
def solver(request):
    return pyo.SolverFactory(request.param)


def program(sense=pyo.minimize):
    """A linear program whose optimum, 5 or -5, has a row, a lower and an upper bound active."""
    model, sense = pyo.ConcreteModel(), int(sense)
    model.x, model.y, model.z = pyo.Var(bounds=(1, 9)), pyo.Var(bounds=(0, 3)), pyo.Var()
    model.demand = pyo.Param(initialize=5, mutable=True)
    model.need = pyo.Constraint(expr=model.x + model.z >= model.demand)
    model.slack = pyo.Constraint(expr=model.z <= 50)
    model.goal = pyo.Objective(expr=sense * (3 * model.x - 2 * model.y + 2 * model.z), sense=sense)
    return model


def with_suffixes(model, *names):
    for name in names:
        model.add_component(name, pyo.Suffix(direction=pyo.Suffix.IMPORT))
    return model


def bounds(results):
    return results.problem.lower_bound, results.problem.upper_bound


@pytest.mark.parametrize("sense", [1, -1])
def test_suffixes_have_the_signs_of_ipopt(solver, sense):
    model = with_suffixes(program(sense), "dual", "rc", "ipopt_zL_out", "ipopt_zU_out", "bestbound")
    assert bounds(solver.solve(model)) == pytest.approx((5 * sense, 5 * sense))

    def values(suffix):
        return [suffix[variable] * sense for variable in (model.x, model.y, model.z)]

    assert model.dual[model.need] * sense == pytest.approx(2) and model.dual[model.slack] == 0
    assert math.copysign(1, model.dual[model.slack]) == -sense
    assert values(model.rc) == pytest.approx([1, -2, 0])
    assert values(model.ipopt_zL_out) == pytest.approx([1, 0, 0])
    assert values(model.ipopt_zU_out) == pytest.approx([0, -2, 0])
    assert model.bestbound[model.goal] == pytest.approx(5 * sense)


def test_the_sol_has_the_suffixes_of_ipopt():
    model = with_suffixes(program(pyo.maximize), "ipopt_zL_out", "ipopt_zU_out")
    pyo.SolverFactory("asl:sbb", executable=SBB).solve(model)
    assert (model.ipopt_zL_out[model.x], model.ipopt_zU_out[model.y]) == pytest.approx((-1, 2))


@pytest.mark.parametrize("sense", [1, -1])
def test_bounds_with_a_gap(solver, sense):
    model = build("six_hump_camel")
    model.height.expr, model.height.sense = sense * model.height.expr, sense
    results = solver.solve(model, options={"abs_gap": np.float64(5), "disable": ["obbt"]})
    bound, incumbent = bounds(results)[::sense]
    assert incumbent == pytest.approx(pyo.value(model.height), abs=1e-12)
    assert sense * bound < -1.04 and results.problem.sense == sense


@pytest.mark.parametrize(
    "solver, load",
    [("sbb", True), ("sbb_direct", True), ("sbb_direct", False)],
    indirect=["solver"],
)
def test_infeasible_and_unbounded(solver, load):
    model = program()
    model.demand = 100
    results = solver.solve(model, load_solutions=load)
    assert results.solver.termination_condition == "infeasible" and model.x.value is None
    assert bounds(results) == (math.inf, math.inf) and not results.solution
    model.solutions.load_from(results)
    model.need.deactivate()
    results = solver.solve(model, load_solutions=load)
    assert results.solver.termination_condition == "unbounded"
    assert results.problem.lower_bound == -math.inf


def hard_model():
    rng, model = random.Random(1), pyo.ConcreteModel()
    model.x = x = pyo.Var(range(40), bounds=(-1, 1), initialize=0)
    terms = (rng.uniform(-1, 1) * x[i] * x[j] for i in x for j in range(i))
    model.goal = pyo.Objective(expr=sum(terms) + sum(pyo.sin(9 * x[i]) for i in x))
    return model


def test_timelimit_returns_the_best_point(solver):
    model = hard_model()
    results = solver.solve(model, timelimit=1.5, options={"threads": 1})
    assert results.solver.termination_condition == "maxTimeLimit"
    lower, upper = bounds(results)
    assert lower < upper == pytest.approx(pyo.value(model.goal)) and not model.x[0].stale


@direct_only
def test_settings_last_for_one_solve(solver):
    results = solver.solve(program(), timelimit=0)
    assert results.solver.termination_condition == "maxTimeLimit"
    assert bounds(results) == (-math.inf, math.inf)
    results = solver.solve(program(), options={"cutoff": 0})
    assert results.solver.termination_condition == "minFunctionValue"
    assert pyo.check_optimal_termination(solver.solve(program()))


def test_an_unproven_point_is_feasible_but_not_optimal(solver):
    results = solver.solve(build("six_hump_camel"), options={"mode": "local"})
    assert results.solver.termination_condition == "feasible"
    assert not pyo.check_optimal_termination(results) and "unproven" in results.solver.message


@pytest.mark.parametrize("warm", [True, False])
def test_warmstart_tee_logfile_and_labels(solver, warm, tmp_path, capsys):
    model, logfile = build("six_hump_camel"), tmp_path / "é b.log"
    model.x.value = model.y.value = 1.25
    solver.solve(model, warmstart=warm, tee=warm, logfile=logfile, symbolic_solver_labels=warm)
    log = logfile.read_text("utf-8")
    assert "optimal" in log and solver.warm_start_capable()
    assert ("start point" in log) == ("minimize height" in log) == warm
    assert capsys.readouterr().out == (log if warm else "")


def test_every_way_to_give_options():
    name = "sbb_direct"
    by_key, by_attribute, by_text = (pyo.SolverFactory(name) for _ in range(3))
    made = pyo.SolverFactory(name, options={"time_limit": 0}, solver_io="nl")
    by_key.options["time_limit"] = by_attribute.options.time_limit = 0
    by_text.set_options("time_limit=0 seed=3")
    for solver in pickle.loads(pickle.dumps(made)), by_key, by_attribute, by_text:
        assert "time limit" in solver.solve(program()).solver.message
    results = made.solve(program(), options_string="time_limit=60 disable=obbt,probing")
    assert pyo.check_optimal_termination(results)


def test_another_solvers_name_for_an_option_yields_to_pyomos_own_setting(solver):
    assert "time limit" in solver.solve(program(), options={"TimeLimit": 0}).solver.message
    results = solver.solve(program(), options={"TimeLimit": 0}, timelimit=60)
    assert pyo.check_optimal_termination(results)


def test_arguments_without_names():
    model = program()
    results = pyo.SolverFactory("sbb_direct").solve(model, False, False)
    assert pyo.check_optimal_termination(results) and len(results.solution) == 1


def test_a_misspelt_option(solver):
    with pytest.raises((OptionError, ApplicationError), match="Did you mean rel_gap"):
        solver.solve(program(), options={"rel_gapp": 1})


@direct_only
def test_loading_later_and_solving_again(solver):
    model = with_suffixes(program(), "dual")
    results = solver.solve(model, load_solutions=False, suffixes=["r.*"])
    assert model.x.value is None and not model.dual and "Rc" in results.solution(0).variable["v0"]
    model.solutions.load_from(results)
    assert (model.z.value, model.dual[model.need]) == pytest.approx((4, 2))
    model.demand = 8
    model.x.fix(2)
    results = solver.solve(model, file_determinism=20)
    assert (model.x.value, model.z.value) == pytest.approx((2, 6))
    model.solutions.store_to(results)
    results = pickle.loads(pickle.dumps(results))
    assert results.solution(0).variable["z"]["Value"] == pytest.approx(6)
    results.write()
    results.write(format="json")


def test_no_objective_and_no_variables(solver):
    model = program()
    model.goal.deactivate()
    assert pyo.check_optimal_termination(solver.solve(model)) and model.need.lslack() > -1e-6
    model.goal.activate()
    for variable in model.x, model.y, model.z:
        variable.fix(3)
    assert bounds(solver.solve(model)) == (9, 9)
    model.demand = 7
    assert solver.solve(model).solver.termination_condition == "infeasible"


@direct_only
def test_a_block_and_an_abstract_model(solver):
    model = pyo.ConcreteModel("two\nlines")
    model.x, model.part = pyo.Var(bounds=(2, 3)), pyo.Block()
    model.part.goal = pyo.Objective(expr=model.x**2)
    for solved in model.part, model:
        assert bounds(solver.solve(solved)) == pytest.approx((4, 4))
    with pytest.raises(RuntimeError, match="create_instance"):
        solver.solve(pyo.AbstractModel())


def test_complementarity_leaves_the_model_alone():
    model = program()
    model.pair = mpec.Complementarity(expr=mpec.complements(model.y >= 0, model.z >= 0))
    assert bounds(pyo.SolverFactory("sbb").solve(model)) == pytest.approx((9, 9))
    assert not list(model.pair.component_objects())


@direct_only
def test_keepfiles(solver, tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(TempfileManager.main_thread, "tempdir", str(tmp_path))
    solver.solve(program())
    assert not list(tmp_path.iterdir())
    solver.solve(program(), keepfiles=True, symbolic_solver_labels=True)
    (path,) = tmp_path.rglob("*.nl")
    assert str(path.parents[1]) in capsys.readouterr().out
    assert sbb.solve(sbb.read(path))["z"] == pytest.approx(4)


def test_available_and_version(solver):
    assert solver.available() is True and solver.license_is_valid()
    assert ".".join(map(str, solver.version()[:3])) == sbb.__version__
    assert solver.has_capability("sos2")


def test_the_command_is_found_without_the_path(monkeypatch):
    monkeypatch.setenv("PATH", "")
    Executable("sbb").rehash()
    model = with_suffixes(program(), "ipopt_zL_out")
    assert pyo.SolverFactory("sbb").available() and SolverFactory("sbb").available()
    SolverFactory("sbb").solve(model)
    assert model.ipopt_zL_out[model.x] == pytest.approx(1)


def test_the_command_takes_a_file_and_several_objectives(tmp_path):
    model, solver = program(), pyo.SolverFactory("sbb", executable=SBB)
    model.write(str(tmp_path / "m.nl"))
    assert pyo.check_optimal_termination(solver.solve(str(tmp_path / "m.nl")))
    model.other = pyo.Objective(expr=model.x, sense=pyo.maximize)
    results = solver.solve(model, options={"objno": 2})
    assert bounds(results) == pytest.approx((9, 9)) and results.problem.sense == pyo.maximize


def test_a_missing_command_and_a_refused_model(tmp_path, caplog):
    solver = SolverFactory("sbb", executable=tmp_path / "missing")
    assert not solver.available()
    with pytest.raises(ApplicationError, match="missing.*not found"):
        solver.solve(program())
    model = program()
    model.f = pyo.ExternalFunction(library="none.so", function="outside")
    model.row = pyo.Constraint(expr=model.f(model.x) <= 1)
    results = pyo.SolverFactory("sbb").solve(model, load_solutions=False)
    assert results.solver.status == "error" and "outside" in results.solver.message


NEW_PROCESS = """
import sys
import pyomo.environ as pyo
from pyomo.contrib.solver.common.factory import SolverFactory

def solvers():
    factories = pyo.SolverFactory, SolverFactory
    return [{n: f.get_class(n) for n in f if n[:3] != "sbb"} for f in factories]

before = solvers()
import sbb.pyomo, sbb.solver
assert solvers() == before

sbb.solver.load_kernels = lambda announce: announce("Compiling in this process")
model = pyo.ConcreteModel()
model.x = pyo.Var(bounds=(1, 2))
model.goal = pyo.Objective(expr=model.x)
for name in "highs", "sbb_direct", "appsi_highs":
    assert pyo.SolverFactory(name).solve(model).problem.upper_bound == 1
pyo.SolverFactory("sbb", executable=sys.argv[1]).solve(model)
"""


def test_warnings_are_printed_and_other_solvers_work(tmp_path):
    command = tmp_path / "announcing"
    command.write_text(f'#!/bin/sh\necho "sbb: Compiling in another" >&2\nexec "{SBB}" "$@"\n')
    os.chmod(command, 0o755)
    run = subprocess.run([sys.executable, "-c", NEW_PROCESS, command], capture_output=True)
    assert run.returncode == 0, run.stderr
    assert run.stdout.decode().splitlines() == [
        "WARNING: sbb: Compiling in this process",
        "WARNING: sbb: Compiling in another",
    ]
