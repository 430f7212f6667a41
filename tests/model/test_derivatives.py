"""The gradients that duals rest on. Hessians are tested through `sbb.inside`."""

import math

import numpy as np
import pytest

from sbb.model.derivatives import Derivatives, Slopes
from sbb.model.evaluate import value_at
from sbb.operators import table as op
from tests.support.random_models import EVERY_OPERATOR
from tests.support.sketch import Sketch

DATA = {op.SUM: (2, -3, 1), op.PIECEWISE_LINEAR: (2, 0.5, 3, 1, 5)}


def node_at(operator, point):
    m = Sketch()
    return m.graph, m.apply(
        operator, *(m.variable() for _ in point), data=DATA.get(operator, ())
    ).node


@pytest.mark.parametrize("operator", EVERY_OPERATOR, ids=repr)
def test_gradients(operator):
    point = np.array([0.7, 0.3, 0.4])[: 2 if operator.arity == op.LIST else operator.arity]
    if operator in op.SMOOTH_FUNCTIONS:
        point += max(operator.domain[0], 0)
    if operator is op.PRECISION:  # With less than one digit it rounds nothing.
        point[1] += 2
    graph, node = node_at(operator, point)
    gradient = Slopes(graph, [node], point).gradient(node)
    for j, step in enumerate(1e-6 * np.eye(len(point))):
        rise = value_at(graph, node, point + step) - value_at(graph, node, point - step)
        assert gradient.get(j, 0.0) == pytest.approx(rise / 2e-6, abs=1e-7)


@pytest.mark.parametrize(
    ("operator", "point", "of_active_piece"),
    [
        (op.ABS, [1e-9], 1),
        (op.MAX, [1 + 1e-9, 1], 1),
        (op.POSITIVE_DIFFERENCE, [1, 1 + 1e-9], 0),
        (op.PIECEWISE_LINEAR, [1 + 1e-9], 5),
        (op.REMAINDER, [2 + 1e-9, 1], 1),
        (op.FLOOR, [1 + 1e-9], 0),
        (op.ATAN2, [1e-9, -1], -1),
    ],
    ids=repr,
)
def test_near_a_kink_only_the_active_piece_has_a_slope(operator, point, of_active_piece):
    graph, node = node_at(operator, point)
    assert math.isnan(Slopes(graph, [node], point).gradient(node)[0])
    assert Derivatives(graph, [node], point).gradients[node][0] == of_active_piece
