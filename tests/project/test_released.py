"""What release 0.1.0 (commit 440e88c) offered still works.

The lists were taken from that release. Add to them for a later one, and never edit or remove an
entry: a failure here means that a user's program would break.
"""

import ast
import importlib
import inspect
import itertools
import json
import re
from pathlib import Path

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.contrib.solver.common.factory import SolverFactory

import sbb
import sbb.pyomo
from sbb import inside
from tests.support.command import sbb as command
from tests.support.long_models import sequence
from tests.support.nl_samples import EXAMPLES

DATA = Path(__file__).parents[1] / "data"

# A function or a class that users call is listed with its parameters.
MODULES = {
    "sbb": """
        read(path, objno=1); write(model, path); solve(model, *, callback=None, **options);
        explain(model, **options); check(model, point, *, feas_tol=1e-06); Model(); Expression;
        Variables; Constants; Constraints; Result; Status; Progress; Explanation; Audit; FileError;
        OptionError; ModelError; Interrupted; functions; inside; __version__""",
    "sbb.functions": """
        sqrt(x); exp(x); log(x); log10(x); logistic(x); floor(x); ceil(x); sin(x); cos(x); tan(x);
        asin(x); acos(x); atan(x); sinh(x); cosh(x); tanh(x); asinh(x); acosh(x); atanh(x);
        atan2(y, x); signed_power(x, exponent); fmod(x, divisor); minimum(first, *others);
        maximum(first, *others); where(condition, then, otherwise);
        piecewise_linear(x, points, values); stack(arrays, axis=0); concatenate(arrays, axis=0)""",
    "sbb.inside": """
        FlatForm(model); StandardForm(model); LinearRelaxation(model); reformulate(model, passes);
        PASSES; Sparse; Tree; Block; Term; Reformulation""",
    "sbb.pyomo": "NAME; TERMINATION; Config; SbbDirect; LegacySbbDirect; Loader",
    # The manual of the release named these two for writing a new pass.
    "sbb.catalogue.draft": "Draft",
    "sbb.catalogue.passes": "PASSES",
}

EXPRESSION = """
    T; ndim; shape; size; ravel(); reshape(*shape); transpose(*axes);
    sum(*, axis=None, keepdims=False, out=None); __abs__; __add__; __and__; __array_ufunc__; __eq__;
    __ge__; __getitem__; __gt__; __invert__; __iter__; __le__; __len__; __lt__; __matmul__; __mul__;
    __ne__; __neg__; __or__; __pos__; __pow__; __radd__; __rand__; __rmatmul__; __rmul__; __ror__;
    __rpow__; __rsub__; __rtruediv__; __sub__; __truediv__"""
CLASSES = {
    "Model": """
        add_variables(name, shape=(), *, lower=None, upper=None, integer=False, start=None);
        add_constants(name, value);
        add_constraints(name, condition, *, lower=None, upper=None, complements=None);
        add_sos1(variables); add_sos2(variables); remove_constraints(constraints);
        minimize(objective, name='objective'); maximize(objective, name='objective');
        variable(name); constant(name); constraint(name); start_from(result); variables;
        constraints; objective; sense""",
    "Expression": EXPRESSION,
    "Variables": EXPRESSION + "; fix(values); index; integer; lower; names; priority; start; upper",
    "Constants": EXPRESSION + "; names; value",
    "Constraints": "lower; upper; names; shape; __getitem__; __iter__; __len__",
    "Result": """
        status; message; objective; bound; gap; x; values; dual(key); reduced_cost(key); duals;
        reduced_costs; solutions; solutions_proved; nodes; seconds; statistics; tolerance_steps;
        __getitem__""",
    "Audit": "feasible; objective; violations",
    "Explanation": """
        status; message; feasible; conflict; necessary; irreducible; x; names; values;
        violations""",
    "FlatForm": """
        shape; sense; names; lower; upper; integer; start; row_names; row_lower; row_upper;
        objective(x); constraints(x); gradient(x); jacobian(x);
        hessian(x, multipliers=None, objective=1.0); linear_part(); nonlinear_part();
        tree(row=None); blocks(key=None)""",
    "StandardForm": """
        names; lower; upper; integer; one; cost; sense; matrix; row_lower; row_upper; terms;
        lift(x)""",
    "LinearRelaxation": """
        form; set_box(lower=None, upper=None); lower; upper; empty; matrix; row_lower; row_upper;
        solve()""",
    "Sparse": "dense()",
    "SbbDirect": "CONFIG; name; available(); version(); is_persistent(); solve(model, **keywords)",
    "LegacySbbDirect": """
        CONFIG; name; options; config; available(exception_flag=True); version(); is_persistent();
        license_is_valid(); warm_start_capable(); set_options(options);
        solve(model, *arguments, **keywords)
        """,
    "Loader": """
        get_number_of_solutions(); get_solution_ids(); get_vars(vars_to_load=None);
        get_duals(cons_to_load=None); get_reduced_costs(vars_to_load=None); load_import_suffixes();
        load_solution(); load_vars(vars_to_load=None); solution(solution_id)""",
}
# Programs may unpack these, so their order and their length count too.
TUPLES = {
    "Progress": "seconds nodes open_regions objective bound found_by x",
    "Violation": "name kind amount detail",
    "Member": "kind position name detail",
    "Sparse": "rows columns values shape",
    "Tree": "operator operands data",
    "Block": "variables rows",
    "Term": "result operator operands exponent",
    "Reformulation": "model back forward",
}
PYOMO_SETTINGS = """
    tee working_dir load_solutions raise_exception_on_nonoptimal_result symbolic_solver_labels timer
    threads time_limit solver_options rel_gap abs_gap warmstart""".split()

# Each status has its .sol codes, with a point and without.
STATUSES = {
    "optimal": {0},
    "infeasible": {200},
    "unbounded": {300},
    "unproven": {400, 470},
    "interrupted": {401, 471},
    "time_limit": {402, 472},
    "node_limit": {404, 474},
    "cutoff": {475},
    "memory_limit": {410, 480},
    "error": {500},
}
OPTIONS = """
    time_limit=none node_limit=none memory_limit=none rel_gap=0.0001 abs_gap=1e-06 feas_tol=1e-06
    threads=none ray=none checkpoint=none checkpoint_interval=60 resume=none seed=0 objno=1
    start=none cutoff=none solutions=1 separation=0.1 duals=1 sol=none json=none plot=none verbose=1
    statistics=0 debug_point=none presolve=1 mode=global algorithm=auto rlt_level=none disable=none
    enable=none""".split()
CHOICES = {"mode": ["global", "local"], "algorithm": ["auto", "lp_nlp", "oa", "nlp"]}
FLAGS = {
    "solve": """
        --time-limit --node-limit --memory-limit --rel-gap --abs-gap --feas-tol --threads --ray
        --checkpoint --checkpoint-interval --resume --seed --objno --start --cutoff --solutions
        --separation --duals --no-duals --sol -o --json --plot --verbose --no-verbose --statistics
        --no-statistics --debug-point --presolve --no-presolve --mode --algorithm --rlt-level
        --disable --enable -AMPL -h -?""",
    "inspect": "--model --standard-form --objno -h -?",
    "reformulate": "--apply --output -o --objno --list -h -?",
    "explain": "--time-limit -h -?",
    "check": "--feas-tol --show --objno -h -?",
    "warmup": "--help",
}
JSON_KEYS = """
    status message sense objective bound gap nodes seconds fully_checked tolerance_steps x names
    duals reduced_costs row_names solutions solutions_proved statistics version""".split()
PASSES = """
    core presolve objective-direction constraint-sense equations-to-inequalities slacks lift project
    absolute-values products-of-exponentials binary-to-continuous integers-to-assignments
    integers-to-bits min-max minimised-absolute-values products-of-binaries binary-times-continuous
    complementarity linear-fractions hansen-fixing compact-linearisation standard-form
    reduction-constraints restrict feasibility-to-optimisation continuous linear-relaxation
    outer-approximation lagrangian""".split()
TECHNIQUES = """
    blocks restarts symmetry convexity reduction_constraints rlt_products split_fractions
    eigenvalue_split monomial_factors probing shaving obbt obbt_in_tree learned_bounds
    quadratic_propagation univariate_ranges first_order_tests gomory_cuts mir_cuts cover_cuts
    implied_bound_cuts clique_cuts perspective_cuts rlt_cuts bound_factor_cuts
    constraint_factor_cuts semidefinite_cuts dense_minors cycle_cuts envelope_cuts fraction_cuts
    signomial_cuts exponential_cuts univariate_envelopes joint_envelopes bernstein_cuts
    taylor_polynomials chebyshev_polynomials alpha_bb_cuts mean_value_cuts lazy_rows
    strong_branching wang_branching fix_and_solve multistart vns diving feasibility_pump rens rins
    depth_first_rins undercover""".split()
# Every technique is a key of `Result.statistics`, and so are these.
OTHER_STATISTICS = [
    *("presolve", "standard form", "subexpressions", "propagation", "LP", "MIP", "Ipopt"),
    *("cut pool", "obbt LPs in the tree", "LP point", "last resort", "start completion"),
    *("outer approximation", "checkpoints", "workers"),
]
STATISTICS_OF_FAILURES = ["LP failures", "lost workers"]


def assert_offers(owner, listing):
    for entry in listing.split(";"):
        name, parenthesis, parameters = entry.strip().partition("(")
        assert name in dir(owner), name
        found = getattr(owner, name)
        if parenthesis:
            assert_takes_the_same_calls(found, eval(f"lambda {parameters[:-1]}: None"), name)


def assert_takes_the_same_calls(function, released, name):
    now, then = inspect.signature(function).parameters, inspect.signature(released).parameters
    for position, old in enumerate(then.values()):
        if old.kind in (old.VAR_POSITIONAL, old.VAR_KEYWORD):
            assert old.kind in [new.kind for new in now.values()], name
            continue
        new = now.get(old.name)
        assert new and new.kind in (old.kind, old.POSITIONAL_OR_KEYWORD), (name, old.name)
        assert old.default in (old.empty, new.default), (name, old.name)
        assert old.kind is old.KEYWORD_ONLY or list(now).index(old.name) == position, name
    for new in now.values():
        is_optional = new.default is not new.empty or "VAR" in new.kind.name
        assert new.name in then or is_optional, (name, new.name)


@pytest.fixture(scope="module")
def instances():
    """An object of each released class, obtained as a user obtains it."""
    model, reports = sbb.Model(), []
    x, limit = model.add_variables("x", 2, lower=0, upper=4), model.add_constants("limit", 4)
    row = model.add_constraints("row", x.sum() <= limit)
    model.maximize(x[0] * x[1])
    flat, form = inside.FlatForm(model), inside.StandardForm(model)
    found = {
        "Model": model,
        "Expression": x + 1,
        "Variables": x,
        "Constants": limit,
        "Constraints": row,
        "Result": sbb.solve(model, callback=reports.append),
        "Progress": reports[0],
        "Audit": sbb.check(model, [4, 4]),
        "FlatForm": flat,
        "StandardForm": form,
        "LinearRelaxation": inside.LinearRelaxation(model),
        "Sparse": flat.jacobian([1, 1]),
        "Tree": flat.tree(),
        "Block": flat.blocks()[0],
        "Term": form.terms[0],
        "Reformulation": inside.reformulate(model, "slacks"),
        "SbbDirect": SolverFactory("sbb_direct"),
        "LegacySbbDirect": pyo.SolverFactory("sbb_direct"),
    }
    model.add_constraints("area", x[0] * x[1] >= 5)
    found["Explanation"] = sbb.explain(model)
    found["Member"] = found["Explanation"].conflict[0]
    found["Violation"] = found["Audit"].violations[0]
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(1, 2))
    m.cost = pyo.Objective(expr=m.x)
    found["Loader"] = found["SbbDirect"].solve(m).solution_loader
    return found


@pytest.mark.parametrize("module", MODULES)
def test_modules_have_their_names(module):
    assert_offers(importlib.import_module(module), MODULES[module])


@pytest.mark.parametrize("name", {**CLASSES, **TUPLES})
def test_classes_have_their_members(name, instances):
    instance = instances[name]
    for module in sbb, inside, sbb.pyomo:
        assert isinstance(instance, getattr(module, name, object))
    if name in CLASSES:
        assert_offers(instance, CLASSES[name])
    if name in TUPLES:
        assert list(instance._fields) == TUPLES[name].split()


def test_the_axis_of_a_sum_may_come_without_its_name():
    assert sbb.Model().add_variables("x", (2, 3)).sum(0).shape == (3,)


def test_errors_keep_their_bases():
    assert issubclass(sbb.OptionError, ValueError) and issubclass(sbb.ModelError, ValueError)
    assert issubclass(sbb.Interrupted, KeyboardInterrupt)


def test_passes_and_pyomo_settings_keep_their_names():
    assert set(PASSES) <= set(inside.PASSES)
    assert set(PYOMO_SETTINGS) <= set(sbb.pyomo.Config())


def test_statuses_keep_their_texts_and_codes():
    listed = re.findall(r"(\d+)  (\w+)", command("-!").stdout)
    for status, codes in STATUSES.items():
        assert sbb.Status[status.upper()] == status
        assert {int(code) for code, text in listed if text == status} == codes


def test_options_keep_their_defaults_and_json_its_keys(tmp_path):
    questions = [option.partition("=")[0] + "=?" for option in OPTIONS]
    sbb.write(sbb.read(EXAMPLES / "sine.nl"), tmp_path / "m.nl")
    assert command(tmp_path / "m.nl", *questions).stdout.splitlines()[: len(OPTIONS)] == OPTIONS
    run = command(tmp_path / "m.nl", *OPTIONS, "-s", "-e", "--json", tmp_path / "m.json")
    assert run.returncode == 0, run.stderr
    result = json.loads((tmp_path / "m.json").read_text())
    assert set(JSON_KEYS) <= set(result) and {"objective", "x"} <= set(result["solutions"][0])


@pytest.mark.parametrize("option", CHOICES)
def test_choices_are_accepted(option):
    model = sbb.read(EXAMPLES / "process_network.nl")
    for choice in CHOICES[option]:
        assert sbb.solve(model, threads=1, **{option: choice}).objective is not None


@pytest.mark.parametrize("subcommand", FLAGS)
def test_subcommands_keep_their_flags(subcommand):
    run = command(subcommand, "--help")
    assert f"sbb {subcommand}" in run.stdout
    assert set(FLAGS[subcommand].split()) <= set(re.split(r"[\s,]+", run.stdout))


@pytest.mark.parametrize("switch", ["-v", "--version", "-=", "-h", "-?", "--help"])
def test_switches_answer(switch):
    run = command(switch)
    assert run.returncode == 0 and run.stdout


@pytest.mark.parametrize("option", ["enable", "disable"])
def test_every_technique_can_be_switched(option):
    assert len(TECHNIQUES) == 52
    result = sbb.solve(sbb.read(EXAMPLES / "pooling.nl"), threads=1, **{option: TECHNIQUES})
    assert result.status == "optimal" and round(result.objective) == 400
    assert bool(set(TECHNIQUES) & set(result.statistics)) == (option == "enable")


def knapsack_that_restarts():
    """Reduced costs fix the items of little value at the root."""
    model, draw = sbb.Model(), np.random.default_rng(0)
    x = model.add_variables("x", 40, lower=0, upper=1, integer=True)
    model.add_constraints("weight", draw.integers(10, 60, (3, 40)) @ x <= 400)
    model.maximize(draw.integers(1, 100, 40) @ x)
    return model


def odd_cycle():
    model = sbb.Model()
    x = model.add_variables("x", 5, lower=0, upper=1, integer=True)
    model.add_constraints("apart", (np.eye(5) + np.roll(np.eye(5), 1, axis=1)) @ x <= 1)
    model.maximize(np.linspace(1, 1.1, 5) @ x)
    return model


def test_every_statistics_key_appears_in_a_solve(tmp_path, eager_workers):
    def statistics(model, **options):
        model = sbb.read(model) if isinstance(model, Path) else model
        return sbb.solve(model, **{"threads": 1, "node_limit": 25, **options}).statistics

    found = {}
    for name in "concave_knapsack", "pressure_vessel", "rastrigin", "six_hump_camel", "portfolio":
        found |= statistics(EXAMPLES / f"{name}.nl", enable=TECHNIQUES)
    for name in "tie_stall_a", "huge_optimum_a":
        found |= statistics(DATA / "wrong" / f"{name}.nl", enable=TECHNIQUES)
    for name in "pressure_vessel", "portfolio", "pooling":
        found |= statistics(EXAMPLES / f"{name}.nl", mode="local")
    quicker = "local_search,diving,nlp_diving,fix_and_solve"  # The pump runs only without a point.
    found |= statistics(EXAMPLES / "pressure_vessel.nl", mode="local", disable=quicker)
    found |= statistics(EXAMPLES / "portfolio.nl", algorithm="oa", checkpoint=tmp_path / "a")
    found |= statistics(knapsack_that_restarts())
    found |= statistics(odd_cycle(), disable="probing")
    long_search, _ = sequence()
    long_search.variable("bit[0]").start = 1
    found |= statistics(long_search, node_limit=150)
    found |= statistics(sequence()[0], node_limit=60, threads=2)
    assert {*TECHNIQUES, *OTHER_STATISTICS} - set(found) == set()
    assert all({"calls", "seconds", "gains"} <= set(record) for record in found.values())


def test_the_statistics_keys_of_failures_are_still_recorded():
    """No small model makes HiGHS or a worker fail on every machine, so this reads the source."""
    recorded = {
        node.args[0].value
        for path in Path(sbb.__file__).parent.rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text("utf-8")))
        if isinstance(node, ast.Call) and getattr(node.func, "attr", "") == "technique"
        if isinstance(node.args[0], ast.Constant)
    }
    assert set(STATISTICS_OF_FAILURES) <= recorded


def test_a_checkpoint_of_the_release_resumes_with_its_nodes(capsys):
    """The release wrote the file with `threads=1 node_limit=40`, before it had found the optimum.

    For 11 signs s and -2 <= x <= 3, the model minimises energy(s) + 2 + x sum(s) - x^2, through two
    more variables that presolve removes. That is concave in x, so x is at a bound.
    """
    signs = np.array(list(itertools.product((-1, 1), repeat=11)))
    energy = sum((signs[:, :-k] * signs[:, k:]).sum(axis=1) ** 2 for k in range(1, 11))
    optimum = min((energy + 2 + x * signs.sum(axis=1) - x**2).min() for x in (-2, 3))
    stub = DATA / "checkpoints" / "release_0_1_0"
    model, options = sbb.read(f"{stub}.nl"), {"resume": f"{stub}.ckpt", "threads": 1}

    at_once = sbb.solve(model, node_limit=0, verbose=True, **options)
    assert "after 40 nodes, as it was" in capsys.readouterr().out
    assert at_once.objective == -3 > optimum and at_once.bound >= -23.9563
    reports = []
    result = sbb.solve(model, callback=reports.append, **options)
    assert max(report.open_regions for report in reports) > 20
    assert result.status == "optimal" and result.objective == pytest.approx(optimum, abs=1e-5)
