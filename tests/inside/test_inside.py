"""The flat form, the standard form and the relaxation, against values and finite differences."""

import math

import numpy as np
import pytest

import sbb
from sbb import functions as fn
from sbb import inside
from sbb.library.expressions import apply
from sbb.operators import table as op
from tests.support.nl_samples import EXAMPLES

STEP = 1e-6


def slopes(function, x):
    steps = STEP * np.eye(len(x))
    return np.array([(function(x + h) - function(x - h)) / (2 * STEP) for h in steps]).T


@pytest.mark.parametrize("operator", [k for k in op.OPERATORS if k.arity and k is not op.SUM])
def test_derivatives_of_every_operator(operator):
    model = sbb.Model()
    x = model.add_variables("x", 3)
    operands = [x[0] * x[1], x[1] + x[2] ** 2, x[2] / x[0]][: operator.arity % 4]
    data = (1.0, -0.1, 2.0, 0.9, -3.0) if operator is op.PIECEWISE_LINEAR else ()
    body = apply(operator, *operands, data=data)
    model.add_constraints("row", body * x[2], upper=0)
    model.minimize(body)
    flat, checked = inside.FlatForm(model), 0

    def lagrangian_gradient(point):
        return 2 * flat.gradient(point) + 3 * flat.jacobian(point).dense()[0]

    for point in np.array([[0.7, 0.6, 0.9], [-0.7, 0.6, 1.1], [2.3, 1.2, 0.4]]):
        if math.isnan(flat.objective(point)):
            assert np.isnan(flat.gradient(point)).any()
            continue
        pairs = [
            (flat.gradient(point), flat.objective),
            (flat.jacobian(point).dense(), flat.constraints),
            (flat.hessian(point, [3], objective=2).dense(), lagrangian_gradient),
        ]
        for exact, function in pairs:
            np.testing.assert_allclose(exact, slopes(function, point), rtol=1e-5, atol=1e-6)
        checked += 1
    assert checked


def test_a_branch_not_taken_may_be_undefined():
    model = sbb.Model()
    x = model.add_variables("x")
    model.minimize(fn.where(x > 0, fn.log(x), x**2))
    flat = inside.FlatForm(model)
    assert flat.gradient([-3]) == [-6] and flat.hessian([-3]).values == [2]


def test_structure_and_key_variables():
    model = sbb.Model()
    x, key = model.add_variables("x", 2), model.add_variables("key")
    model.add_constraints("link", 3 * x + fn.exp(key) <= 1)
    flat = inside.FlatForm(model)
    assert flat.linear_part().dense().tolist() == [[3, 0, 0], [0, 3, 0]]
    assert flat.nonlinear_part().columns.tolist() == [2, 2]
    assert flat.jacobian([0, 0, 0]).columns.tolist() == [0, 2, 1, 2]
    assert flat.blocks() == [([0, 1, 2], [0, 1])]
    assert flat.blocks(key) == [([0], [0]), ([1], [1])]
    assert "link[1]: 3*x[1] + exp(key) <= 1" in str(flat)
    with pytest.raises(sbb.ModelError, match="3 numbers"):
        flat.objective([1, 2])


@pytest.mark.parametrize("name", ["pooling", "process_network", "hock_schittkowski_71"])
def test_the_optimum_lies_in_every_relaxation_around_it(name):
    model = sbb.read(EXAMPLES / name)
    result, relaxation = sbb.solve(model), inside.LinearRelaxation(model)
    form, sign = relaxation.form, 1 if model.sense == "minimize" else -1
    lifted, gaps = form.lift(result.x), []
    assert form.cost @ lifted == pytest.approx(result.objective)
    for width in math.inf, 1e-3, math.inf:
        relaxation.set_box(result.x - width, result.x + width)
        for rows in form, relaxation:
            activity = rows.matrix.dense() @ lifted
            assert (rows.row_lower - 1e-4 <= activity).all()
            assert (activity <= rows.row_upper + 1e-4).all()
        bound, solution = relaxation.solve()
        assert form.cost @ solution == pytest.approx(bound)
        gaps.append(sign * (result.objective - bound))
    assert -1e-4 <= gaps[1] < 0.1 * gaps[0] and gaps[2] == pytest.approx(gaps[0])
    relaxation.set_box(upper=-1e9)
    assert relaxation.empty and relaxation.solve() == (sign * math.inf, None)


def test_an_unknown_pass():
    with pytest.raises(sbb.ModelError, match="slacks"):
        inside.reformulate(sbb.Model(), "slack")
