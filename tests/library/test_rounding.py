"""Neither building a model nor reading a value rounds where that could decide something."""

import random
from fractions import Fraction

import numpy as np
import pytest

import sbb
from sbb import functions as fn
from sbb.inside import FlatForm
from sbb.library.lowering import Lowering
from sbb.library.model import flatten
from sbb.model.point_values import PointValues


def integer(model, name, lower, upper):
    return model.add_variables(name, lower=lower, upper=upper, integer=True)


@pytest.mark.parametrize(
    "formula, at, value",
    [
        (lambda x, y: fn.floor(x / 49), (49, 0), 1),
        (lambda x, y: fn.floor(x * (1 / 49)), (49, 0), 1),
        (lambda x, y: fn.floor(x / 1000033) + fn.floor(y / 4000037), (1000033, 4000037), 2),
        (lambda x, y: fn.ceil(0.1 * x + 0.2 * x + 0.4 * x), (10, 0), 7),
        (lambda x, y: x * x - y * y, (10**8 + 1, 10**8), 2 * 10**8 + 1),
        (lambda x, y: x * x - y * (y + 2), (10**8 + 1, 10**8), 1),
        (lambda x, y: fn.sqrt(1 - x / 3), (3, 0), 0),
        (lambda x, y: fn.sqrt(1 - x / 5), (5, 0), 0),
        (lambda x, y: fn.sqrt(x / 49 - 1), (49, 0), 0),
    ],
)
def test_a_value_is_exact_and_is_the_objective(formula, at, value):
    model = sbb.Model()
    x, y = integer(model, "x", at[0], at[0]), integer(model, "y", at[1], at[1])
    assert sbb.solve(model)[fn.stack([formula(x, y), x])].tolist() == [value, at[0]]
    model.minimize(formula(x, y))
    result = sbb.solve(model)
    assert result[model.objective] == result[formula(x, y)] == result.objective == value


@pytest.mark.parametrize("has_jump", [False, True])
def test_the_objective_is_read_back_as_it_was_solved(has_jump):
    model = sbb.Model()
    x = model.add_variables("x", lower=3e12 + 1, upper=3e12 + 1)
    y = model.add_variables("y", lower=0, upper=1)
    model.add_constraints("c", (fn.floor(y) if has_jump else y) <= 1)
    model.minimize(x / 3 - 1e12)
    result = sbb.solve(model)
    model.remove_constraints("c")
    flatten(model)
    assert result[model.objective] == result.objective == pytest.approx(1 / 3, abs=1e-3)
    assert np.isnan(result[fn.log(-x)])


@pytest.mark.parametrize("a, b", [(7, 12), (49, 49), (5, 3), (3, 7)])
def test_a_row_that_feeds_a_jump(a, b, tmp_path):
    model = sbb.Model()
    x, y = model.add_variables("x", lower=0, upper=100), integer(model, "y", 0, b)
    model.add_constraints("c", x <= a * (y / b))
    model.maximize(fn.floor(x))
    sbb.write(model, tmp_path / "m.nl")
    for version in model, sbb.read(tmp_path / "m.nl"):
        result = sbb.solve(version)
        assert (result.status, result.objective) == ("optimal", a)


@pytest.mark.parametrize("divisor", [3, 5, 10, 49])
def test_the_edge_of_a_domain(divisor):
    model = sbb.Model()
    x = integer(model, "x", 0, 100)
    model.maximize(x + fn.sqrt(1 - x / divisor) / 2)
    result = sbb.solve(model)
    assert (result.status, result.objective) == ("optimal", divisor)


def test_other_models_keep_one_coefficient():
    model = sbb.Model()
    x = model.add_variables("x", lower=0, upper=3)
    model.add_constraints("c", 7 * (x / 12) + 0.1 * x <= 1)
    for objective in x, fn.log(1 + x / 3) + x**2:
        model.minimize(objective)
        assert FlatForm(model).linear_part().dense().tolist() == [[7 * (1 / 12) + 0.1]]


def test_folding_can_be_asked_for():
    model = sbb.Model()
    x = model.add_variables("x")
    model.minimize(x / 3 + fn.floor(x))
    for always_fold, weights in (False, [1, 1]), (True, [1 / 3, 1]):
        flat = flatten(model, always_fold=always_fold)
        assert list(flat.graph.summands(flat.objective.body)[0].values()) == weights


def test_exact_lowering_agrees_with_fractions():
    rng, model = random.Random(0), sbb.Model()
    x, point = model.add_variables("x", 3), [3.0, 0.7, -11.0]

    def grown(depth):
        if not depth:
            order = rng.choices(range(3), k=3)
            return x[order], np.array([Fraction(point[k]) for k in order])
        numbers = rng.choices([1, -1, 2, 3, 0.1, 0.25, 49, 1e17], k=3)
        (a, exact), fractions = grown(depth - 1), np.array(list(map(Fraction, numbers)))
        match rng.randrange(5):
            case 0:
                return a * numbers, exact * fractions
            case 1:
                return a / numbers, exact / fractions
            case 2:
                return numbers - a, fractions - exact
            case 3:
                return a.sum() + a, exact.sum() + exact
        b, other = grown(depth - 1)
        return a - b, exact - other

    for _ in range(150):
        expression, expected = grown(4)
        lowering = Lowering(model._store, np.zeros(0), is_exact=True)
        roots, values = lowering.nodes(expression), PointValues(lowering.graph, point)
        assert [values.enclosure(root) for root in roots] == [(k, k) for k in expected]
