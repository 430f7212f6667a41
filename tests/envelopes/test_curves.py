"""Subexpressions as whole functions: no plane cuts the graph, and each technique earns its name."""

import math
import random

import numpy as np
import pytest

from sbb.cuts.curve_cuts import TECHNIQUES
from sbb.domain.first_order_tests import Stationarity
from sbb.envelopes import curve_kernel as methods
from sbb.envelopes.curve import Curve, empty_room, has_bernstein_net
from sbb.envelopes.subexpressions import Subexpression, terms_between
from sbb.formulation.extended import extend
from sbb.nlp.evaluator import Lifter
from sbb.operators import table as op
from sbb.optional.wang_branching import wang_split
from sbb.options import Options
from sbb.reformulate.core import to_core
from sbb.reformulate.folding import Folding
from sbb.result import Status
from sbb.standard.form_kernel import Box
from sbb.standard.standard_form import flatten_rows
from sbb.standard.standardize import FUNCTIONS, standardize
from sbb.statistics import Statistics
from tests.fuzz import curves as fuzz
from tests.support.judging import checked_solve
from tests.support.sketch import Sketch

EVERYTHING = (*TECHNIQUES, "univariate_ranges", "first_order_tests", "monomial_factors")


class Objective:
    """A model's objective as one curve in all its variables."""

    def __init__(self, model):
        self.standard = standard = standardize(model)
        self.members, inputs = standard.rows[0].linear, tuple(range(standard.one))
        terms = terms_between(standard, inputs, list(self.members))
        expression = Subexpression(self.members, inputs, terms)
        self.curve = Curve(standard, expression, empty_room(len(inputs)), Statistics())
        self.has_net = has_bernstein_net(standard, expression)
        self._lift = Lifter(standard, flatten_rows(standard.rows))

    def value(self, point):
        """With the size of its parts, which rounding goes by."""
        columns = self._lift(point)
        parts = [weight * float(columns[j]) for j, weight in self.members.items()]
        return (sum(parts), sum(map(abs, parts))) if np.isfinite(columns).all() else (math.inf, 0)

    def plane(self, method, box, at, floor=-1e9):
        intercept, _ = self.curve.underestimate(method, box, at, floor, 1e-7, 100)
        return self.curve.room.slope.copy(), intercept


def random_box(rng, count):
    width = 10 ** rng.uniform(-5, 0.7)
    lower = np.array(
        [rng.choice([0.0, rng.uniform(-2, 2), rng.uniform(0, 1)]) for _ in range(count)]
    )
    return Box(lower, lower + [width * rng.choice([0, 0.3, 1, 1, 1, 1]) for _ in lower])


def random_point(rng, box):
    shares = [rng.choice([0.0, 1.0, rng.random(), rng.random()]) for _ in box.lower]
    return np.clip(box.lower + shares * (box.upper - box.lower), *box)


def assert_under(objective, slope, intercept, points):
    for point in points:
        value, size = objective.value(point)
        assert slope @ point + intercept <= value + 1e-12 * (1 + size + abs(slope) @ abs(point))


@pytest.mark.parametrize("method", range(methods.MEAN_VALUE + 1))
def test_no_plane_cuts_the_graph(method):
    rng, planes = random.Random(method), 0
    for _ in range(120):
        count = 1 if method in (methods.TAYLOR, methods.CHEBYSHEV) else rng.randint(1, 3)
        sketch = Sketch()
        variables = [sketch.variable() for _ in range(count)]
        body = fuzz.tangle(rng, sketch, variables, polynomial=method == methods.BERNSTEIN)
        objective = Objective(sketch.model(body))
        if method == methods.BERNSTEIN and not objective.has_net:
            continue
        for _ in range(4):  # on one curve, since it keeps its cells
            box = random_box(rng, count)
            at = random_point(rng, box)
            floor = min(objective.value(at)[0], 1e9) - 10 ** rng.uniform(-5, 1)
            slope, intercept = objective.plane(method, box, at, floor)
            if intercept > -math.inf:
                planes += 1
                assert_under(
                    objective, slope, intercept, [at, *(random_point(rng, box) for _ in range(25))]
                )
    assert planes > 100


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    "shape", [*FUNCTIONS, -2.0, -0.3, 1.5, 5.0, op.ABS, op.SIGNED_POWER, "xlogx"], ids=str
)
def test_the_series_of_each_function_is_right_to_the_fourth_order(shape, sign):
    """A wrong coefficient would move a bounding polynomial by more than its remainder."""
    sketch = Sketch()
    x = sketch.variable()
    if shape == "xlogx":
        body = x * sketch.apply(op.LOG, x)
    elif isinstance(shape, float):
        body = x**shape
    else:
        body = sketch.apply(shape, x, *[2.5] * (shape is op.SIGNED_POWER))
    objective = Objective(sketch.model(sign * body))
    lower = 1.5 if shape is op.ACOSH else -0.9 if shape in (op.ABS, op.SIGNED_POWER, -2.0) else 0.5
    box = Box(np.array([lower]), np.array([lower + 0.1]))
    for method in (methods.TAYLOR, methods.CHEBYSHEV):
        for end in box:
            slope, intercept = objective.plane(method, box, end)
            assert_under(objective, slope, intercept, np.linspace(*box, 21))
            assert slope @ end + intercept > objective.value(end)[0] - 1e-3


def test_no_line_cuts_the_graph_on_a_ray():
    rng, lines = random.Random(0), 0
    for _ in range(800):
        sketch = Sketch()
        objective = Objective(sketch.model(fuzz.tangle(rng, sketch, [sketch.variable()])))
        end, outward = np.array([rng.uniform(-6, 6)]), rng.choice([-1, 1])
        box = Box(end, end + math.inf) if outward > 0 else Box(end - math.inf, end)
        slope, intercept = objective.plane(methods.ENVELOPE, box, end)
        if intercept > -math.inf:
            lines += 1
            points = [end + outward * 10 ** rng.uniform(-3, 2) for _ in range(25)]
            assert_under(objective, slope, intercept, points)
    assert lines > 40


def test_first_order_tests_keep_the_minimum_and_drop_much_else():
    rng, dropped = random.Random(0), 0
    for _ in range(60):
        sketch = Sketch()
        body = fuzz.tangle(rng, sketch, [sketch.variable(-1, 2)], polynomial=rng.random() < 0.5)
        objective = Objective(sketch.model(body))
        grid = np.linspace(-1, 2, 601)
        values = np.array([objective.value(np.array([x]))[0] for x in grid])
        if not np.isfinite(values).all() or np.ptp(values) < 1e-6:
            continue
        best, tests, kept = grid[values.argmin()], Stationarity(objective.standard, Statistics()), 0
        for k in range(0, 600, 50):
            box = objective.standard.box()
            box.lower[0], box.upper[0] = grid[k], grid[k + 50]
            if tests.tighten(box) is None:
                dropped += 1
            else:
                kept += box.lower[0] - 0.0051 <= best <= box.upper[0] + 0.0051
        assert kept
    assert dropped > 200


def test_first_order_tests_leave_a_constrained_variable_alone():
    sketch = Sketch()
    x, y = sketch.variable(0, 3), sketch.variable(0, 3)
    sketch.row(x * y, lower=1)
    standard = standardize(sketch.model(x**3 + y**3))
    box = standard.box()
    box.lower[:2], box.upper[:2] = 0.5, 1.5
    assert Stationarity(standard, Statistics()).tighten(box) is False


def camel():
    sketch = Sketch()
    x, y = sketch.variable(-3, 3), sketch.variable(-2, 2)
    return sketch.model(4 * x**2 - 2.1 * x**4 + x**6 / 3 + x * y - 4 * y**2 + 4 * y**4)


def ratios():
    """Nearly straight on a small box, though a quotient's McCormick rows are far from tight."""
    sketch = Sketch()
    x, y = sketch.variable(0, 1), sketch.variable(0, 1)
    first = sketch.apply(op.LOG, (x + y + 0.03) / (0.1 * x + y + 0.03))
    second = sketch.apply(op.LOG, (y + 0.03) / (0.1 * y + 0.03))
    return sketch.model(0.5 * x + y - first - second)


@pytest.mark.parametrize("technique", [*TECHNIQUES, "first_order_tests", "wang_branching"])
def test_each_technique_works_alone(technique):
    others = tuple(name for name in (*EVERYTHING, "obbt") if name != technique)
    model, best = (ratios(), -1.0) if technique == "mean_value_cuts" else (camel(), -1.0316284)
    result = checked_solve(model, objective=best, enable=(technique,), disable=others)
    assert result.statistics[technique]["gains"] > 0


@pytest.mark.parametrize(
    ("at", "mean_value", "split"),
    [
        ((1.0, 1.5), False, (0, 2.0)),  # the scores are 4 * 2 and 4 * 1.5
        ((1.0, 1.5), True, (1, 1.5)),  # 4 * 1 and 4 * 1.5
        ((0.25, 1.5), True, (0, 2.0)),  # 4 * 1.75 and 4 * 1.5
    ],
)
def test_wang_splits_where_the_bounding_polynomial_is_exact(at, mean_value, split):
    sketch = Sketch()
    x, y = sketch.variable(0, 4), sketch.variable(0, 4)
    model = to_core(sketch.model(sketch.apply(op.SIN, x) * y)).model
    strong = extend(standardize(model), Options(), Statistics(), Folding(model))
    sine, product = strong.standard.terms
    point = np.array([*at, 1.0, 0.0, 0.0])
    point[sine.result], point[product.result] = math.sin(at[0]), -1.0
    box = strong.standard.box()
    assert wang_split(strong.standard, strong.form, box, point, mean_value) == split


def test_a_factor_in_one_variable_gets_its_range():
    sketch = Sketch()
    x, y = sketch.variable(-2, 2), sketch.variable(1, 2)
    model = sketch.model(y * (x**4 - 3 * x**2 + sketch.apply(op.SIN, x)))
    result = checked_solve(model, disable=tuple(TECHNIQUES))
    assert result.statistics["univariate_ranges"]["gains"] > 0
    assert result.objective == pytest.approx(-6.3946, abs=1e-2)


def test_functions_on_a_ray_are_bounded():
    sketch = Sketch()
    x = sketch.variable(0)
    rising = checked_solve(sketch.model(sketch.apply(op.EXP, x) - 3 * x**2), np.array([2.83]))
    fading = checked_solve(sketch.model(x * sketch.apply(op.EXP, -x), maximize=True), np.ones(1))
    assert rising.status is fading.status is Status.OPTIMAL
    assert rising.objective == pytest.approx(-7.0813, abs=1e-3)
    assert fading.objective == pytest.approx(1 / math.e, abs=1e-4)


def test_a_monomial_is_bounded_by_its_factors():
    sketch = Sketch()
    x, y, z = (sketch.variable(0, 20) for _ in range(3))
    sketch.row(x**2 * y, upper=30)
    sketch.row(x * z**3, upper=50)
    model = sketch.model(x**3 * y * z**3, maximize=True)
    result = checked_solve(model, np.array([2.0, 7.5, 25 ** (1 / 3)]), 1500.0)
    assert result.status is Status.OPTIMAL and result.nodes == 1
    assert result.statistics["monomial_factors"]["gains"] > 0
