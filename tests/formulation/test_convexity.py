"""Each convexity rule proves what it should, refuses near misses, and keeps the optimum."""

import functools

import numpy as np
import pytest

from sbb.domain.fbbt import Propagator
from sbb.formulation.extended import analyse, extend
from sbb.model.check import Checker
from sbb.operators import table as op
from sbb.options import Options
from sbb.reformulate.core import to_core
from sbb.reformulate.folding import Folding
from sbb.result import Status
from sbb.standard.standardize import standardize
from sbb.statistics import Statistics
from tests.support.judging import checked_solve, grid
from tests.support.sketch import Sketch


def call(operator, argument):
    return argument.sketch.apply(operator, argument)


sqrt, exp, log = (functools.partial(call, o) for o in (op.SQRT, op.EXP, op.LOG))

# Functions of x in [-2, 2] and of y, z in [0.25, 3], by the rule that proves them convex.
CONVEX = {
    "convex quadratic forms": {
        "definite": lambda x, y, z: x * x + x * y + y * y + y * z + z * z,
        "singular": lambda x, y, z: x * x - 2 * x * y + y * y,
        "factored": lambda x, y, z: (x + y - 1) * (x + 2 * y) + y * y,
        "twice, written two ways": lambda x, y, z: (
            -log(30 - (x * x + x * y + y * y)) - log(30 - (x * (x + y) + y * y))
        ),
    },
    "norms": {
        "plain": lambda x, y, z: sqrt(x * x + y * y),
        "shifted": lambda x, y, z: sqrt(2 * (x - y) ** 2 + (z - 1) ** 2 + 1),
    },
    "quadratics over linear": {
        "plain": lambda x, y, z: x * x / y,
        "of sums": lambda x, y, z: ((x - 1) ** 2 + z * z + 1) / (y + z),
        "with the denominator squared above": lambda x, y, z: (x * x + y * y) / y,
    },
    "perspectives": {
        "of exp": lambda x, y, z: y * exp(x / y),
        "of log": lambda x, y, z: -(y * log(1 + z / y)),
        "relative entropy": lambda x, y, z: y * log(y / z),
    },
    "log-sum-exp": {
        "plain": lambda x, y, z: log(exp(x) + 2 * exp(y - z)),
        "with a constant": lambda x, y, z: log(1 + exp(x)),
    },
    "convex signomials": {
        "negative exponents": lambda x, y, z: y**-1 * z**-0.5,
        "geometric mean": lambda x, y, z: -(y**0.5 * z**0.5),
        "under a geometric mean": lambda x, y, z: -(y**0.25 * z**0.5),
        "one positive exponent": lambda x, y, z: y**2.5 * z**-1.5,
    },
}
NEAR_MISSES = {
    "barely indefinite": lambda x, y, z: x * x - 2.000001 * x * y + y * y,
    "convex in each pair only": lambda x, y, z: (
        x * x + y * y + z * z - 1.5 * (x * y + y * z + x * z)
    ),
    "norm less a constant": lambda x, y, z: sqrt(x * x + y * y - 0.01),
    "norm with a negative square": lambda x, y, z: sqrt(20 + y * y - x * x),
    "negated norm": lambda x, y, z: -sqrt(x * x + y * y),
    "negative denominator": lambda x, y, z: x * x / (y - 4),
    "square less a constant, over linear": lambda x, y, z: (x * x - 1) / y,
    "perspective by another variable": lambda x, y, z: z * exp(x / y),
    "perspective of a concave function": lambda x, y, z: y * log(1 + z / y),
    "perspective with a negative scale": lambda x, y, z: (y - 4) * exp(x / (y - 4)),
    "log of a difference": lambda x, y, z: log(exp(y + 2) - exp(x)),
    "log-sum-exp less a constant": lambda x, y, z: log(exp(y) + exp(x) - 1),
    "mean whose exponents pass one": lambda x, y, z: -(y**0.5 * z**0.501),
    "too small a positive exponent": lambda x, y, z: y**2.499 * z**-1.5,
    "two positive exponents": lambda x, y, z: y**2 * z**2,
}
CONES = {
    "plain": lambda x, y, z: x * x + y * y - z * z,
    "rotated": lambda x, y, z: x * x + 1 - y * z,
    "both factors negative": lambda x, y, z: x * x - (y - 4) * (z - 4),
    "a factor among the squares": lambda x, y, z: x * x + y * y - y * z,
}
NO_CONES = {
    "both halves": lambda x, y, z: (y - 1) ** 2 + (z - 1) ** 2 - x * x,
    "hyperboloid": lambda x, y, z: x * x + y * y - z * z - 1,
    "factors of either sign": lambda x, y, z: (z - 1) ** 2 - x * (y - 1),
}


def model_of(function, as_row=False):
    m = Sketch()
    x, y, z = m.variable(-2, 2), m.variable(0.25, 3), m.variable(0.25, 3)
    tilt = -0.3 * x - 0.1 * y + 0.2 * z
    if as_row:
        m.row(function(x, y, z), upper=0)
    return m.model(tilt if as_row else function(x, y, z) + tilt)


def analysis_of(model, **settings):
    return analyse(to_core(model).model, Options(**settings))


def assert_solved(model):
    """The best point of a grid must survive every step, and be no better than the answer."""
    checker = Checker(model, 0.0)
    values = ((checker.objective_if_feasible(point), point) for point in grid(model, 0.5))
    value, point = min(pair for pair in values if pair[0] is not None)
    result = checked_solve(model, np.array(point), value)
    assert result.status is Status.OPTIMAL
    return result


@pytest.mark.parametrize(("rule", "name"), [(r, name) for r in CONVEX for name in CONVEX[r]])
def test_convex_functions_are_proved(rule, name):
    model = model_of(CONVEX[rule][name])
    analysis = analysis_of(model)
    assert analysis.convex and rule in analysis.structures
    assert not analysis_of(model, disable="convexity").convex
    assert assert_solved(model).nodes == 1


@pytest.mark.parametrize("name", NEAR_MISSES)
def test_near_misses_are_refused(name):
    model = model_of(NEAR_MISSES[name])
    assert not analysis_of(model).convex
    assert_solved(model)


@pytest.mark.parametrize("name", CONES)
def test_cones_are_proved(name):
    model = model_of(CONES[name], as_row=True)
    analysis = analysis_of(model)
    assert analysis.convex and analysis.structures == {"second-order cones": 1}
    assert assert_solved(model).nodes == 1


@pytest.mark.parametrize("name", NO_CONES)
def test_sets_that_only_resemble_cones_are_refused(name):
    model = model_of(NO_CONES[name], as_row=True)
    assert not analysis_of(model).convex
    assert_solved(model)


def test_composition_follows_the_bounds():
    assert analysis_of(model_of(lambda x, y, z: exp(y**3) + 1 / sqrt(z))).convex
    assert not analysis_of(model_of(lambda x, y, z: exp(x**3))).convex


def test_a_convex_function_in_an_equation_is_not_convex():
    m = Sketch()
    x, y = m.variable(-2, 2), m.variable(-2, 2)
    m.equation(x * x + x * y + y * y, 1)
    assert not analysis_of(m.model(x)).convex


def test_the_safety_margin_of_a_form_loses_no_point_on_the_edge_of_its_range():
    """The squares add up to a hair under the form, and so fall outside the form's own bounds."""
    m = Sketch()
    x, y = (m.variable(1e5, 1e5 + 9, integer=True) for _ in range(2))
    model = to_core(m.model((x * x + x * y + y * y) ** 1.5)).model
    strong = extend(standardize(model), Options(), Statistics(), Folding(model))
    corner = strong.standard.box()
    corner.upper[:2] = 1e5
    assert strong.convex
    assert Propagator(strong.form, Statistics()).tighten(corner, np.inf)


def test_two_spellings_of_one_form_both_count():
    m = Sketch()
    x, y = m.variable(-1, 1), m.variable(-1, 1)
    first, second = x * x + x * y + y * y, x * (x + y) + y * y
    model = m.model(0.1 * x + 0.05 * y - log(10 - first) - log(10 - second))
    point = np.array([-0.25, 0.0])
    value = Checker(model, 0.0).objective_if_feasible(point)
    assert checked_solve(model, point, value).status is Status.OPTIMAL
