"""Building and changing models. NumPy, on the same formulas, is the reference."""

import copy
import math
import pickle
from pathlib import Path

import numpy as np
import pytest

import sbb
from sbb import functions as fn
from sbb.inside import FlatForm
from sbb.library.model import flatten
from sbb.nl.reader import read_nl
from sbb.operators import table as op

X, Y = np.array([[0.2, 0.5, 0.7], [0.9, 0.4, 0.3]]), np.array([0.6, 0.1, 0.8])
A = np.array([[1.0, -2.0], [0.0, 3.0], [4.0, 0.5]])

FORMULAS = [
    lambda x, y, f: 2 - x / 4 + y * x - (-y),
    lambda x, y, f: x[::-1, [2, 0]] ** y[1:] + 2 ** x[0, 0] / y[-1],
    lambda x, y, f: x[X > 0.45] * x[..., None].sum((0, 2)).sum(),
    lambda x, y, f: x.sum(1, keepdims=True) * x.T.reshape(2, 3) - x.ravel()[4],
    lambda x, y, f: A @ x + x.T @ x + (y @ A) @ x + (x @ y).sum(),
    lambda x, y, f: X * x - X / y + (X - x) * (X + y),
    lambda x, y, f: sum(x) + sum(element * element for element in y),
    lambda x, y, f: np.sum(np.square(x), axis=0),
    lambda x, y, f: x[:, :0].sum(1) + x[:, 0] - x[:, 0],
    lambda x, y, f: np.exp(x) + np.arctan2(x, y) + np.maximum(x, 0.45) + abs(y - x),
    lambda x, y, f: f.where((x >= y) & ~(X < x * 2 - 0.6) | (y == 0.1), f.log(x), -1),
    lambda x, y, f: f.concatenate([x, f.stack([y, Y, y * y])]),
    lambda x, y, f: f.stack([x, f.minimum(x, y), f.fmod(x, 0.3)], axis=-1),
]
OF_ONE = {f.name: f.ufunc for f in op.SMOOTH_FUNCTIONS if f.ufunc} | {
    "floor": "floor",
    "ceil": "ceil",
}


def values_of(formula, constant_y=False):
    model = sbb.Model()
    x = model.add_variables("x", X.shape)
    y = model.add_constants("y", Y) if constant_y else model.add_variables("y", 3)
    rows = model.add_constraints("rows", formula(x, y), upper=0)
    point = np.concatenate([X.ravel(), Y])[: len(model.variables)]
    return FlatForm(model).constraints(point).reshape(rows.shape)


@pytest.mark.parametrize("constant_y", [False, True])
@pytest.mark.parametrize("formula", FORMULAS)
def test_arrays_behave_as_in_numpy(formula, constant_y):
    found = values_of(lambda x, y: formula(x, y, fn), constant_y)
    np.testing.assert_allclose(found, formula(X, Y, np), rtol=1e-12, strict=True)


@pytest.mark.parametrize("name", OF_ONE)
def test_functions(name):
    ufunc, shift = getattr(np, OF_ONE[name]), 1.0 if name == "acosh" else 0.0
    for function in getattr(fn, name), ufunc:
        found = values_of(lambda x, y, f=function: f(x + shift))
        np.testing.assert_allclose(found, ufunc(X + shift))


@pytest.mark.parametrize("points", [[0.1, 1], [0.1, 0.3, 0.6, 1], [-2, -1, 0.5, 2]])
def test_piecewise_linear(points):
    heights = [3, -1, 2, 0][: len(points)]
    found = values_of(lambda x, y: fn.piecewise_linear(x, points, heights))
    np.testing.assert_allclose(found, np.interp(X, points, heights), atol=1e-12)


def test_deep_and_shared_expressions():
    def deep(x, y):
        total = x
        for _ in range(1500):
            total = (total + total) / 2
        return total + sum([y] * 3000)

    np.testing.assert_allclose(values_of(deep), X + 3000 * Y)


def test_a_cancelled_term_keeps_its_domain():
    model = sbb.Model()
    x = model.add_variables("x", lower=-5, upper=5)
    model.minimize(x + 0 * fn.sqrt(x - 1))
    assert sbb.solve(model).objective == pytest.approx(1, abs=1e-5)


def test_changes_reach_the_next_solve_and_not_the_last():
    model = sbb.Model()
    x = model.add_variables("x", 3, lower=0, upper=10)
    price = model.add_constants("price", [1, 2, 3])
    caps = model.add_constraints("cap", np.array([4, 5, 6]) >= x)
    model.maximize(price @ x)
    first = sbb.solve(model)

    price[0].value, caps[1].upper, x[2].integer, x[2].upper = 7, 1, True, 2.5
    model.remove_constraints(caps[0])
    extra = model.add_variables("extra", start=3)
    model.start_from(first)
    assert model.variables.start.tolist() == pytest.approx([4, 5, 6, 3])
    second = sbb.solve(model)
    assert second[x] == pytest.approx([10, 1, 2]) and second.dual("cap[1]") == pytest.approx(2)
    assert second.reduced_cost(x[0]) == pytest.approx(7)
    assert first[price @ x] == pytest.approx(32) and first.dual(caps) == pytest.approx([1, 2, 3])
    for ask in lambda: first[extra], lambda: first[2 * extra], lambda: second.dual(caps):
        with pytest.raises(sbb.ModelError, match="this solve"):
            ask()


def test_a_comparison_is_not_turned_around():
    model = sbb.Model()
    x, y = model.add_variables("x", 2)
    model.add_constraints("row", 2 * x <= y)
    flat = FlatForm(model)
    assert flat.linear_part().dense().tolist() == [[2, -1]] and flat.row_upper == [0]


def test_a_disjunction_survives_writing(tmp_path):
    model = sbb.Model()
    x = model.add_variables("x", lower=-5, upper=5)
    model.add_constraints("apart", (x <= -2) | (x >= 3))
    model.minimize((x - 1) ** 2)
    sbb.write(model, tmp_path / "m.nl")
    for version in model, sbb.read(tmp_path / "m.nl"):
        assert sbb.solve(version)["x"] == pytest.approx(3)


@pytest.mark.parametrize("clone", [copy.deepcopy, lambda model: pickle.loads(pickle.dumps(model))])
def test_a_copy_is_a_model_of_its_own(clone):
    model = sbb.Model()
    x = model.add_variables("x", lower=1, upper=2)
    model.minimize(fn.atan2(x * x, 1))
    twin = clone(model)
    twin.variable("x").lower = 1.5
    assert sbb.solve(twin).objective == pytest.approx(math.atan(2.25))
    assert sbb.solve(model).objective == pytest.approx(math.atan(1))


def test_reading_loses_nothing():
    paths = sorted(Path(__file__).parents[1].glob("data/pitfalls/*.nl"))
    assert paths
    for path in paths:
        direct, through = read_nl(path).model, flatten(sbb.read(path))
        assert vars(direct) | {"graph": 0} == vars(through) | {"graph": 0}, path
        assert vars(direct.graph.copy()) == vars(through.graph.copy()), path


@pytest.mark.parametrize(
    "mistake, error, text",
    [
        (lambda m, x: m.add_variables("x"), sbb.ModelError, "already"),
        (lambda m, x: m.add_variables("x[1]"), sbb.ModelError, "already"),
        (lambda m, x: m.add_variables("y", 2.5), TypeError, "shape"),
        (lambda m, x: m.add_variables("y", 2, lower=[1, 2, 3]), sbb.ModelError, "shape"),
        (lambda m, x: m.add_variables("y", upper=math.nan), sbb.ModelError, "upper"),
        (lambda m, x: m.add_constraints("c", 0 <= x[0] <= 1), TypeError, "lower="),
        (lambda m, x: m.add_constraints("c", x < 1), sbb.ModelError, "strict"),
        (lambda m, x: m.add_constraints("c", x + 1), sbb.ModelError, "compare"),
        (lambda m, x: m.add_constraints("c", True), TypeError, "bool"),
        (lambda m, x: m.add_constraints("c", x <= 1, lower=0), sbb.ModelError, "not both"),
        (lambda m, x: m.minimize(x), sbb.ModelError, "sum"),
        (lambda m, x: sbb.Model().minimize(x[0]), sbb.ModelError, "another model"),
        (lambda m, x: x + sbb.Model().add_variables("y"), sbb.ModelError, "two models"),
        (lambda m, x: x + np.ones(2), sbb.ModelError, "broadcast"),
        (lambda m, x: x @ np.ones(1), sbb.ModelError, "@"),
        (lambda m, x: x + "1", TypeError, "str"),
        (lambda m, x: x + math.nan, sbb.ModelError, "NaN"),
        (lambda m, x: math.exp(x[0]), TypeError, "sbb.functions"),
        (lambda m, x: x.upper.__setitem__(0, 1), ValueError, "read-only"),
        (lambda m, x: setattr(x, "ub", 1), AttributeError, "ub"),
        (lambda m, x: (m.minimize(x[0] * math.inf), sbb.solve(m)), sbb.ModelError, "objective"),
    ],
)
def test_mistakes_are_named(mistake, error, text):
    model = sbb.Model()
    with pytest.raises(error, match=text):
        mistake(model, model.add_variables("x", 3))
