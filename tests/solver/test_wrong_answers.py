"""The right answer for one model of each kind of fault, and for other spellings of that kind."""

import csv
import itertools
import math
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from sbb.formulation.product_table import known_products
from sbb.formulation.propagation import propagate_bounds
from sbb.lp.row_buffer import empty_buffer
from sbb.lp.row_buffer_kernel import rows_in
from sbb.model.model import Variable
from sbb.nl.reader import read_nl
from sbb.operators import table as op
from sbb.optional.constraint_factor_cuts import ConstraintFactorCuts
from sbb.result import Status
from sbb.search import outer_approximation
from sbb.search.model_search import ModelSearch
from sbb.standard.standard_form import Role, StandardForm
from sbb.statistics import Statistics
from tests.support.enumerated import random_case
from tests.support.exact_judging import judged_solve
from tests.support.judging import checked_solve
from tests.support.lifting import ExactLifter
from tests.support.sketch import Sketch

FOLDER = Path(__file__).parents[1] / "data" / "wrong"
with open(FOLDER / "reference.csv", newline="") as file:
    CASES = list(csv.DictReader(file))


@pytest.fixture
def m():
    return Sketch()


def assert_optimum(model, optimum, **settings):
    result = checked_solve(model, objective=optimum, **settings)
    assert result.status is Status.OPTIMAL
    assert result.objective == pytest.approx(optimum, rel=1e-4, abs=1e-6)
    return result


@pytest.mark.parametrize("presolve", [True, False])
@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
def test_the_model_of_each_kind(case, presolve):
    model = read_nl(str(FOLDER / f"{case['name']}.nl")).model
    optimum = float(case["objective"]) if case["objective"] else None
    decidable = case["tags"] == "decidable"
    node_limit = 50_000 if decidable else 300
    result = checked_solve(model, objective=optimum, presolve=presolve, node_limit=node_limit)
    if decidable:
        assert result.status == case["status"]
        assert result.objective == (optimum and pytest.approx(optimum, rel=1e-4))
    else:
        assert result.status is not Status.UNBOUNDED


def test_a_tie_at_a_jump_takes_fewer_than_twice_as_many_nodes_as_points():
    model = read_nl(str(FOLDER / "tie_stall_a.nl")).model
    assert assert_optimum(model, 5, disable="shaving,obbt,probing").nodes < 2 * 144


@pytest.mark.parametrize("presolve", [True, False])
@pytest.mark.parametrize(
    ("build", "optimum"),
    [
        (lambda f, x: f(op.FLOOR, x), 7),
        (lambda f, x: -f(op.CEIL, -x), 7),
        (lambda f, x: f(op.IF, f(op.GREATER_EQUAL, x, 7), 5, 0), 5),
        (lambda f, x: 3 - (7 - x) ** 0.1, 3),
    ],
    ids=["floor", "ceil", "if", "edge"],
)
def test_a_row_with_twelfths_feeds_a_jump(m, build, optimum, presolve):
    y, w, x = m.variable(0, 12, integer=True), m.variable(0, 10), m.variable(0, 100)
    m.equation(12 * w - y, 0)
    m.row(x - 7 * w, upper=0)
    m.row(x - 7 * (y / 12), upper=0)
    result = assert_optimum(m.model(build(m.apply, x), maximize=True), optimum, presolve=presolve)
    assert not result.tolerance_steps


@pytest.mark.parametrize(
    ("build", "optimum"),
    [
        (lambda f, n: f(op.FLOOR, f(op.POWER, 8, n)) - 100 * n, 212),
        (lambda f, n: 10 * f(op.FLOOR, f(op.LOG10, 1000 * n / 3)) - n, 27),
        (lambda f, n: 10 * f(op.GREATER_EQUAL, f(op.SQRT, 3 * n), 3) - n, 7),
        (lambda f, n: 10 * f(op.FLOOR, n * (1 / 3)) - n, 7),
    ],
    ids=["power", "log10", "root", "third"],
)
def test_an_exact_tie_at_the_last_integer(m, build, optimum):
    n = m.variable(1, 3, integer=True)
    assert_optimum(m.model(build(m.apply, n), maximize=True), optimum)


@pytest.mark.parametrize("origin", [1e8, 1e12])
def test_large_squares_cancel_in_a_row_that_presolve_removes(m, origin):
    x, y = (m.variable(origin, origin + 5, integer=True) for _ in range(2))
    excess = m.variable(integer=True)
    m.equation(x * x - y * y - 2 * y - excess, 0)
    m.row(excess, lower=0)
    assert_optimum(m.model(excess), 1)


def test_a_dominated_point_outlives_one_that_only_the_rounded_side_admits(m):
    on, x = m.binary(), m.variable(2**52, 2**52 + 1, integer=True)
    m.row(9 * on - 15 * x + 5 * m.apply(op.GREATER_EQUAL, on, 1), lower=8 - 15 * 2**52)
    assert_optimum(m.model(-on - m.apply(op.ABS, on) - (x - 2**52)), -2)


def test_an_integer_that_presolve_removes_is_rounded_into_its_row(m):
    x, z = m.variable(30, 45, integer=True), m.variable(0, integer=True)
    m.row(z - m.apply(op.EXP, x), lower=0)
    assert_optimum(m.model((x - 41) ** 2), 0)


def test_a_step_beyond_the_last_odd_float(m):
    y = m.variable(2**27 - 1, 2**27 + 1, integer=True)
    model = m.model(10 * m.apply(op.LESS_EQUAL, y * y, 2.0**54) + (y - 2**27), maximize=True)
    assert_optimum(model, 10)


def test_a_box_of_three_points_among_the_last_whole_floats(m):
    x = m.variable(2**52, 2**52 + 2, integer=True)
    assert assert_optimum(m.model(-(((x - 2**52) - 0.75) ** 2)), -1.5625).nodes < 6


def test_an_exponent_on_a_whole_base_is_read_as_a_fraction_under_a_jump(m):
    k = m.variable(1, 64, integer=True)
    assert_optimum(m.model(100 * m.apply(op.FLOOR, k ** (1 / 3)) - k, maximize=True), 336)


def test_a_row_whose_terms_are_all_even_has_no_odd_value(m):
    x, y = m.variable(integer=True), m.variable(integer=True)
    m.equation(2 * x * y + 4 * x, 2000001)
    assert checked_solve(m.model(x)).status is Status.INFEASIBLE


def test_a_form_that_is_convex_but_for_rounding_is_not_on_a_wide_box(m):
    x, y = m.variable(0, 1e7), m.variable(0, 1e7)
    checked_solve(m.model(x * x - (2 + 2.0**-50) * (x * y) + y * y), objective=-0.08, node_limit=50)


def test_a_whole_row_holds_exactly_beside_continuous_rows(m):
    x, y, z = m.variable(2, 2000, integer=True), m.variable(2, 2e6, integer=True), m.variable(0, 1)
    m.equation(x * y, 2000003)
    m.row(z * z + x, lower=2.5)
    assert checked_solve(m.model(z), node_limit=5000).status is Status.INFEASIBLE


@pytest.mark.parametrize("upper", [math.inf, 1e9])
def test_costs_that_nearly_cancel_on_wide_columns_keep_the_mip_bound_out(m, monkeypatch, upper):
    monkeypatch.setattr(outer_approximation, "HEAD_START", 0)
    z = [m.binary() for _ in range(8)]
    x, y = m.variable(0, upper), m.variable(0, upper)
    m.equation(m.sum(list(zip((31, 47, 53, 61, 71, 83, 97, 101), z, strict=True))), 245)
    m.row(y - x + z[0], upper=1)
    m.row(y + 2 * x + z[1], upper=3e8)
    cost = m.sum([(1, on) for on in z]) + x - (1 + 2.0**-26) * y
    result = checked_solve(m.model(cost), presolve=False, disable="probing,gomory_cuts,mir_cuts")
    assert result.status is Status.OPTIMAL and result.bound < 3 - 1e8 * 2.0**-26
    assert outer_approximation.MIP_BOUND not in result.tolerance_steps


def test_a_constant_among_a_rows_entries_stays_in_a_product_of_rows():
    """Multiplying out a form, as in (x + 1)^2, leaves such a constant."""
    standard = StandardForm((Variable("x", 0.0, 4.0), Variable("y", 0.0, 4.0)))
    for i, j in itertools.combinations_with_replacement(range(3), 2):
        standard.product(i, j)
    standard.add_row({0: 1.0, standard.one: -2.0}, -math.inf, 1.0, Role.CONSTRAINT)
    standard.add_row({1: 1.0}, -math.inf, 3.0, Role.CONSTRAINT)
    propagate_bounds(standard, Statistics())
    lift, cuts = ExactLifter(standard), empty_buffer(20, 200)
    x = np.array(lift([2, 2]))
    x[standard.product(0, 1)] = 0.0
    family = ConstraintFactorCuts(standard, known_products(standard))
    family.separate(SimpleNamespace(box=standard.box(), x=x), cuts, math.inf)
    assert rows_in(cuts)
    start, column, value, _, upper = cuts.rows
    for row, point in itertools.product(
        range(rows_in(cuts)), itertools.product(range(4), repeat=2)
    ):
        span = slice(start[row], start[row + 1])
        assert value[span] @ np.array(lift(point))[column[span]] <= upper[row]


@pytest.mark.parametrize("presolve", [True, False])
def test_attempts_go_on_until_the_loosened_rows_are_searched(presolve, monkeypatch):
    """Only a search without blocks and presolve finds that no point is exactly feasible."""
    attempts, reset = [], ModelSearch.reset
    monkeypatch.setattr(
        ModelSearch, "reset", lambda search, new: (attempts.append(new), reset(search, new))
    )
    result = judged_solve(random_case(900766), presolve=presolve)
    assert result.status is not Status.UNPROVEN
    assert attempts[-1].slack > 0
