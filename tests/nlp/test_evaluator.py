"""The values and derivatives that Ipopt is given, against the model and finite differences."""

import numpy as np
import pytest

from sbb.model.check import Checker
from sbb.nlp.evaluator import Evaluator
from sbb.nlp.evaluator_kernel import differentiate, evaluate, hessian
from sbb.operators import table as op
from sbb.reformulate.core import to_core
from sbb.standard.standardize import standardize
from tests.support.sketch import Sketch

POINT = np.array([0.7, 0.4, 1.3])
STEP = 1e-5

UNARY = [op.ABS, op.FLOOR, op.CEIL, *op.SMOOTH_FUNCTIONS]
BINARY = [op.MULTIPLY, op.DIVIDE, op.POWER, op.ATAN2, op.MIN, op.MAX, op.POSITIVE_DIFFERENCE]

# Each is a function of the sketch, and of two expressions worth about 0.41 and 1.79.
OPERATIONS = {o.name: lambda m, u, v, o=o: m.apply(o, u) for o in UNARY}
OPERATIONS |= {
    f.name: lambda m, u, v, f=f: m.apply(f, v) for f in op.SMOOTH_FUNCTIONS if f.domain[0] >= 1
}
OPERATIONS |= {o.name: lambda m, u, v, o=o: m.apply(o, v, u) for o in BINARY}
OPERATIONS |= {f"^{p}": lambda m, u, v, p=p: v**p for p in (2, 3, 0.3, 2.5, -1, -2)}
OPERATIONS |= {
    "negative base": lambda m, u, v: (u - v) ** 3,
    "signpow": lambda m, u, v: m.apply(op.SIGNED_POWER, u - v, 1.852),
    "x log x": lambda m, u, v: v * m.apply(op.LOG, v),
    "if": lambda m, u, v: m.apply(op.IF, m.apply(op.LESS, u, v), u * v, u),
}


def model_with(operation):
    m = Sketch()
    x, y, z = (m.variable(0.1, 2) for _ in POINT)
    result = operation(m, x * y + 0.1 * z, x * x + z)
    m.row(result + 3 * y, upper=100)
    m.row(x / z - 2 * result, lower=-100)
    return m.model(result * y + z)


def values(functions, x):
    """Of the objective, then the rows."""
    functions.tape.value[: len(x) + 1] = [*x, 1.0]
    evaluate(functions.tape, False)
    return functions.tape.value[functions.first_row :].copy()


def jacobian(functions, x):
    gradients = functions.gradients
    matrix = np.zeros((len(values(functions, x)), len(x) + 1))
    differentiate(functions.tape, gradients)
    for node, row in enumerate(matrix, functions.first_row):
        span = slice(gradients.start[node], gradients.end[node])
        row[gradients.variable[span]] = gradients.value[span]
    return matrix[:, :-1]


def weighted_hessian(functions, x, multipliers):
    rows, columns, slots = functions.hessian_layout
    jacobian(functions, x)
    weights, entries = np.append(np.zeros(functions.first_row), multipliers), np.zeros(len(rows))
    hessian(functions.tape, functions.gradients, weights, slots, entries)
    assert (rows >= columns).all()
    matrix = np.zeros((len(x) + 1, len(x) + 1))
    matrix[rows, columns] = matrix[columns, rows] = entries
    return matrix[:-1, :-1]


def differences(function, x):
    steps = STEP * np.eye(len(x))
    return np.transpose([(function(x + h) - function(x - h)) / (2 * STEP) for h in steps])


@pytest.mark.parametrize("name", OPERATIONS)
def test_value_and_derivatives(name):
    model = model_with(OPERATIONS[name])
    core = to_core(model)
    functions, x = Evaluator(standardize(core.model)), core.forward(POINT)
    objective, *rows = values(functions, x)
    multipliers = np.linspace(-1.5, 2.0, 1 + len(rows))

    assert objective == pytest.approx(Checker(model, 0).objective_if_feasible(POINT), rel=1e-13)
    slopes = differences(lambda x: values(functions, x), x)
    assert jacobian(functions, x) == pytest.approx(slopes, rel=1e-7, abs=1e-8)
    curvatures = differences(lambda x: multipliers @ jacobian(functions, x), x)
    assert weighted_hessian(functions, x, multipliers) == pytest.approx(
        curvatures, rel=1e-6, abs=1e-7
    )


def test_derivatives_stay_finite_where_a_tangent_is_vertical():
    m = Sketch()
    functions = Evaluator(standardize(m.model(m.variable(0, 1) ** 0.5)))
    assert 1e10 < jacobian(functions, [0.0])[0, 0] < np.inf
    assert -np.inf < weighted_hessian(functions, [0.0], [1.0])[0, 0] < -1e10
