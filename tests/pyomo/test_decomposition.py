"""GDPopt and MindtPy with sbb as every sub-solver."""

import math

import pyomo.environ as pyo
import pytest
from pyomo import gdp
from pyomo.contrib.gdpopt import gloa
from pyomo.contrib.mcpp.pyomo_mcpp import MCPP_Error, mcpp_available
from pyomo.contrib.mindtpy import cut_generation

import sbb.pyomo  # noqa: F401


def cases(*methods):
    """A sense of -1 maximises. The command starts a process for each solve, so it gets fewer."""
    direct = [(method, "sbb_direct", sense) for method in methods for sense in (1, -1)]
    return direct + [(method, "sbb", 1) for method in methods if method in ("lbb", "loa", "OA")]


@pytest.fixture(autouse=True)
def without_mcpp(monkeypatch):
    """Unless MC++ is built, the global methods skip its cuts and rest on their no-good cuts."""

    def fail(*_):
        raise MCPP_Error("MC++ is not built")

    if not mcpp_available():
        monkeypatch.setattr(gloa, "mc", fail)
        monkeypatch.setattr(cut_generation, "mc", fail)


def discs(sense):
    """The disc nearest to the origin, at distance 2, is not the first. One row is always slack."""
    model = pyo.ConcreteModel()
    model.x, model.y = x, y = pyo.Var(bounds=(-9, 9)), pyo.Var(bounds=(-9, 9))
    model.cost = pyo.Var(bounds=(0, 200))
    model.distance = pyo.Constraint(expr=x**2 + y**2 <= model.cost)
    model.slack = pyo.Constraint(expr=pyo.exp(x / 4) <= 3)
    centres = [(3, 4), (-3, 0)]
    model.choice = gdp.Disjunction(expr=[[(x - a) ** 2 + (y - b) ** 2 <= 1] for a, b in centres])
    model.goal = pyo.Objective(expr=sense * model.cost, sense=sense)
    return model


@pytest.mark.parametrize("algorithm, name, sense", cases("lbb", "loa", "gloa"))
def test_gdpopt(algorithm, name, sense):
    model, solvers = discs(sense), dict.fromkeys(["mip_solver", "nlp_solver", "minlp_solver"], name)
    results = pyo.SolverFactory(f"gdpopt.{algorithm}").solve(model, **solvers)
    assert pyo.value(model.goal) == pytest.approx(4 * sense, rel=1e-4)
    assert model.choice.disjuncts[1].indicator_var.value
    assert results.problem.lower_bound - 1e-3 <= 4 * sense <= results.problem.upper_bound + 1e-3


@pytest.mark.parametrize("sense, as_upper_bound", [(1, True), (-1, False)])
def test_loa_with_a_slack_row(sense, as_upper_bound):
    """Its cut points the wrong way unless its dual, which is zero, has the sign of its side."""
    model = discs(sense)
    model.distance.set_value(model.x + 7 <= model.cost)
    for disjunct, least in zip(model.choice.disjuncts, [2, -4], strict=True):
        disjunct.constraint[1].set_value(model.x >= least)
    square = 100 * (model.x - 1) ** 2  # LOA lets a cut be violated by 1000
    model.slack.set_value(square <= 6400 if as_upper_bound else -square >= -6400)
    solvers = {"mip_solver": "sbb_direct", "nlp_solver": "sbb_direct"}
    model.choice.disjuncts[0].indicator_var.value = True
    model.choice.disjuncts[1].indicator_var.value = False
    start = {"init_algorithm": "fix_disjuncts", "mip_presolve": False}
    results = pyo.SolverFactory("gdpopt.loa").solve(model, **solvers, **start)
    assert pyo.check_optimal_termination(results)
    assert pyo.value(model.goal) == pytest.approx(3 * sense, rel=1e-4)


def convex(sense):
    model = pyo.ConcreteModel()
    model.x = x = pyo.Var(bounds=(0, 4), initialize=1)
    model.on = on = pyo.Var([0, 1], domain=pyo.Binary, initialize=0)
    model.reach = pyo.Constraint(expr=x**2 + 2 * on[0] + 3 * on[1] <= 4.5)
    model.goal = pyo.Objective(expr=sense * (-2 * x - 1.5 * on[0] - 1.6 * on[1]), sense=sense)
    return model


@pytest.mark.parametrize("strategy, name, sense", cases("OA", "ECP", "GOA"))
def test_mindtpy(strategy, name, sense):
    model, best = convex(sense), -sense * (2 * math.sqrt(2.5) + 1.5)
    pyo.SolverFactory("mindtpy").solve(model, strategy=strategy, mip_solver=name, nlp_solver=name)
    assert pyo.value(model.goal) == pytest.approx(best, rel=1e-4)
    assert (model.on[0].value, model.on[1].value) == (1, 0)


def test_mindtpy_keeps_its_own_names():
    config = pyo.SolverFactory("mindtpy.oa").CONFIG
    assert (config().nlp_solver, config({"mip_solver": "cbc"}).mip_solver) == ("ipopt", "cbc")
    with pytest.raises(ValueError, match="nonsense not in domain"):
        config({"nlp_solver": "nonsense"})
