"""The in-process Pyomo solver, through both factories."""

import io
import math

import pyomo.environ as pyo
import pytest
from pyomo import gdp, mpec
from pyomo.common.config import ConfigDict
from pyomo.contrib.solver.common.factory import SolverFactory
from pyomo.contrib.solver.common.util import NoOptimalSolutionError

from nlfiles.write_examples import build
from sbb.pyomo import NAME

LENIENT = {"load_solutions": False, "raise_exception_on_nonoptimal_result": False}


def solve(model, **settings):
    return SolverFactory(NAME).solve(model, **settings)


@pytest.mark.parametrize(
    "settings, condition",
    [
        ({"time_limit": 0}, "maxTimeLimit"),
        ({"solver_options": {"node_limit": 0}}, "iterationLimit"),
        ({"solver_options": {"cutoff": -5}}, "objectiveLimit"),
        ({"solver_options": {"callback": lambda progress: True}}, "interrupted"),
        ({"solver_options": {"mode": "local"}}, "unknown"),
    ],
)
def test_a_limit_is_no_success(settings, condition):
    results = solve(build("six_hump_camel"), **settings, **LENIENT)
    assert results.termination_condition.name == condition
    assert results.solution_status.name != "optimal" and results.objective_bound < -1.0316
    with pytest.raises(NoOptimalSolutionError):
        solve(build("six_hump_camel"), **settings)


def test_unbounded():
    model = pyo.ConcreteModel()
    model.x = pyo.Var()
    model.goal = pyo.Objective(expr=model.x, sense=pyo.maximize)
    results = solve(model, **LENIENT)
    assert results.termination_condition.name == "unbounded"
    assert results.objective_bound == math.inf


def test_a_model_without_free_variables():
    model = pyo.ConcreteModel()
    model.x = pyo.Var()
    model.x.fix(2)
    model.goal = pyo.Objective(expr=model.x**2)
    assert solve(model).incumbent_objective == 4
    model.row = pyo.Constraint(expr=model.x >= 3)
    assert solve(model, **LENIENT).termination_condition.name == "provenInfeasible"


def test_an_optimum_without_duals_is_loaded():
    model = pyo.ConcreteModel()
    model.x = pyo.Var(bounds=(0, 1))
    model.goal = pyo.Objective(expr=pyo.sqrt(model.x))
    model.rc = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    solve(model)
    assert model.x.value == pytest.approx(0) and not model.rc


def test_gaps_and_the_log(capsys):
    log = io.StringIO()
    loose = solve(build("six_hump_camel"), abs_gap=5, tee=log, symbolic_solver_labels=True)
    tight = solve(build("six_hump_camel"), rel_gap=1e-6)
    assert 1e-2 < loose.incumbent_objective - loose.objective_bound <= 5
    assert tight.incumbent_objective - tight.objective_bound < 2e-6
    assert "minimize height" in log.getvalue() == loose.solver_log
    assert not capsys.readouterr().out


@pytest.mark.parametrize("factory", [SolverFactory, pyo.SolverFactory])
@pytest.mark.parametrize("warm", [True, False])
def test_warm_start(factory, warm):
    model, points = build("six_hump_camel"), []
    model.x.value = model.y.value = 1.25
    options = {"callback": lambda progress: points.append(progress.x)}
    factory(NAME).solve(model, warmstart=warm, solver_options=options)
    assert (list(points[0]) == [1.25, 1.25]) == warm


def test_several_solutions():
    model = pyo.ConcreteModel()
    model.n = pyo.Var(domain=pyo.Integers, bounds=(0, 9))
    model.goal = pyo.Objective(expr=(model.n - 3.2) ** 2)
    loader = solve(model, solver_options={"solutions": 3}).solution_loader
    assert [loader.solution(k).get_vars()[model.n] for k in loader.get_solution_ids()] == [3, 4, 2]


@pytest.mark.parametrize("transformation", ["gdp.bigm", "gdp.hull", "gdp.binary_multiplication"])
def test_disjunctions(transformation):
    model = pyo.ConcreteModel()
    model.x, model.y = pyo.Var(bounds=(-5, 5)), pyo.Var(bounds=(-5, 5))
    discs = [[(model.x - a) ** 2 + (model.y - b) ** 2 <= 1] for a, b in [(-3, 0), (3, 4)]]
    model.choice = gdp.Disjunction(expr=discs)
    model.goal = pyo.Objective(expr=model.x**2 + model.y**2, sense=pyo.maximize)
    pyo.TransformationFactory(transformation).apply_to(model)
    assert pyo.check_optimal_termination(pyo.SolverFactory(NAME).solve(model, timelimit=60))
    assert pyo.value(model.goal) == pytest.approx(36, rel=2e-4)
    assert model.choice.disjuncts[1].indicator_var.value


@pytest.mark.parametrize(
    "transformations", [[], ["mpec.simple_nonlinear"], ["mpec.simple_disjunction", "gdp.bigm"]]
)
def test_complementarity(transformations):
    model = pyo.ConcreteModel()
    model.x, model.y = pyo.Var(bounds=(-9, 9)), pyo.Var(bounds=(-9, 9))
    model.pair = mpec.Complementarity(expr=mpec.complements(model.x >= 0, model.y - 1 >= 0))
    model.cap = pyo.Constraint(expr=model.x <= 2.5)
    model.goal = pyo.Objective(expr=(model.x - 3) ** 2 + (model.y - 2) ** 2)
    for name in transformations:
        pyo.TransformationFactory(name).apply_to(model)
    before = [part.name for part in model.component_objects()]
    results = solve(model)
    assert (model.x.value, model.y.value) == pytest.approx((2.5, 1), abs=1e-4)
    assert results.solution_loader.get_duals()[model.cap] == pytest.approx(-1, abs=1e-4)
    assert [part.name for part in model.component_objects()] == before


def test_set_options_takes_a_text_or_the_keywords_of_solve():
    solver, keywords = pyo.SolverFactory(NAME), ConfigDict(implicit=True)
    keywords.timelimit = 7
    solver.set_options(options=keywords)
    solver.set_options("node_limit=3")
    assert (solver.config.time_limit, solver.options.node_limit) == (7, 3)
