"""Expressions, arrays, models and results as text."""

import math

import numpy as np
import pytest

import sbb
from sbb import functions as fn


@pytest.mark.parametrize(
    "formula, text",
    [
        (lambda x, y: x, "x[a,1]"),
        (lambda x, y: 2 * x * y - 3, "2*x[a,1]*y - 3"),
        (lambda x, y: x / 3 - (y + 1) ** 2, "x[a,1]/3 - (y + 1)^2"),
        (lambda x, y: -x / (2 * y), "(-x[a,1])/(2*y)"),
        (lambda x, y: (2 * y) ** x, "(2*y)^x[a,1]"),
        (lambda x, y: x + y <= fn.exp(y), "x[a,1] + y <= exp(y)"),
        (lambda x, y: y <= math.inf, "y <= inf"),
        (lambda x, y: (x == 1) | (y >= 2) & (y != 3), "(x[a,1] == 1) | ((y >= 2) & (y != 3))"),
        (lambda x, y: ~(y > 1), "~(y > 1)"),
        (lambda x, y: fn.maximum(x, y, 0), "max(x[a,1], y, 0)"),
        (lambda x, y: fn.log(0), "log(0)"),
    ],
)
def test_single_expressions(formula, text):
    model = sbb.Model()
    expression = formula(model.add_variables("x", ["a"], [1])["a", 1], model.add_variables("y"))
    assert str(expression) == repr(expression) == f"{expression}" == text


def test_arrays():
    model = sbb.Model()
    x, y = model.add_variables("x", (2, 2)), model.add_variables("y", ["a", "b"], lower=0)
    price = model.add_constants("price", {"a": 1.5, "b": 2})
    assert repr(x + 1).endswith("(2, 2): x[0,0] + 1, x[0,1] + 1, x[1,0] + 1, ...>")
    assert str(x[:1].T <= 1) == "[0,0]: x[0,0] <= 1\n[1,0]: x[0,1] <= 1"
    assert str(price * y) == "[a]: 1.5*y[a]\n[b]: 2*y[b]"
    assert str(y) == "var y[a] in [0, inf]\nvar y[b] in [0, inf]"
    assert str(price) == "price[a] = 1.5\nprice[b] = 2"
    assert str(x[:0] + 1) == "no expressions" and str(model.constraints) == "no constraints"


def test_a_model_its_constraints_and_its_result():
    model = sbb.Model()
    x = model.add_variables("x", ["a", "b"], lower=0, upper=4, integer=[False, True])
    cap = model.add_constraints("cap", 2 * x <= {"a": 5, "b": 7})
    gone = model.add_constraints("gone", x.sum() == 1)
    model.add_constraints("band", x["a"] - x["b"], lower=-4, upper=3)
    model.add_constraints("either", (x["a"] <= 1) | (x["b"] <= 1))
    model.remove_constraints(gone)
    model.add_sos1(x)
    model.maximize(x.sum(), "total")
    cap["a"].upper = 3
    assert (
        repr(cap["a"]) == "cap[a]: 2*x[a] <= 3" and str(gone) == "gone: x[a] + x[b] = 1 (removed)"
    )
    assert str(model).splitlines() == [
        "var x[a] in [0, 4]",
        "var x[b] in [0, 4], integer",
        "maximize total: x[a] + x[b]",
        "cap[a]: 2*x[a] <= 3",
        "cap[b]: 2*x[b] <= 7",
        "band: -4 <= x[a] - x[b] <= 3",
        "either: (x[a] <= 1) | (x[b] <= 1)",
        "SOS1: x[a], x[b]",
    ]
    lines = str(sbb.solve(model)).splitlines()
    assert lines[:2] + lines[-2:] == ["status: optimal", "objective: 3", "x[a] = 0", "x[b] = 3"]
    x.lower = 4
    assert str(sbb.solve(model)).startswith("status: infeasible")
    pair = model.add_constraints("pair", x["a"] - 1, complements=x["b"])
    assert str(pair) == "pair: x[a] - 1 complements x[b]"


def test_a_model_from_a_file(request):
    model = sbb.read(request.config.rootpath / "nlfiles" / "pooling.nl")
    assert str(model.constraint("demand[Y]")) == "demand[Y]: from_pool[Y] + from_c[Y] <= 200"
    for path in sorted(request.config.rootpath.glob("tests/data/pitfalls/*.nl")):
        model = sbb.read(path)
        assert all(f"\n{name}: " in str(model) for name in model.constraints.names[:20]), path


def test_large_ones_are_cut_short():
    model = sbb.Model()
    x = model.add_variables("x", 1000, lower=0, upper=1)
    assert str(x.sum() - 4 <= 1).endswith("x[7] + ... (992 more) - 4 <= 1")
    assert str(fn.minimum(*x)).endswith("x[7], ... (992 more))")
    deep = x[0]
    for _ in range(1500):
        deep = fn.sin(deep) * deep + 1
    text = str(deep <= 7)
    assert text.startswith("sin(sin(") and text.endswith(" <= 7") and len(text) < 1000
    long = model.add_variables("y", [f"warehouse number {k} in the north" for k in range(30)])
    text = str(fn.sqrt((long * long * np.arange(1, 31) * 0.5).sum()) <= 2)
    assert "warehouse number 1 " in text and text.endswith("more)) <= 2")
    long.fix(0)
    model.add_constraints("c", x <= 0.5)
    model.minimize(x[25:].sum() - x[:25].sum())
    lines = str(model).splitlines()
    assert len(lines) == 43 and lines[20] == "... (1010 more variables)"
    assert lines[-1] == "... (980 more constraints)"
    assert str(x + 1).splitlines()[20:] == ["... (980 more expressions)"]
    lines = str(sbb.solve(model)).splitlines()
    assert lines[-3:] == ["x[19] = 0.5", "... (5 more nonzero variables)", "... (1005 at 0)"]
