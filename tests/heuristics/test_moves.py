"""A move leaves the values that a full evaluation gives, and can be taken back exactly."""

import random

import numpy as np
import pytest

from sbb.heuristics.moves import find_dependencies, moving_point, settle
from sbb.heuristics.moves_kernel import move, take_back
from sbb.operators import table as op
from sbb.statistics import Statistics
from tests.heuristics.at_root import AtRoot
from tests.support.sketch import Sketch

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")


def nested():
    m = Sketch()
    k, n, x, y = m.variable(0, 5, True), m.variable(0, 5, True), m.variable(0, 3), m.variable(0, 3)
    m.row(m.apply(op.LOG, 0.1 * k + 0.7 * x) + n * y, upper=9)
    m.row(m.apply(op.FLOOR, 0.5 * k + y) + 2 * x, lower=1)
    m.row(3 * k - y, upper=12)
    return AtRoot(m.model((k + n - x) ** 2 * y + m.apply(op.SQRT, 0.1 * x + 0.2 * n) - k)).problem


def test_moves_agree_with_a_full_evaluation_and_are_taken_back():
    problem, rng = nested(), random.Random(0)
    dependencies = find_dependencies(problem, Statistics())
    point = moving_point(problem.evaluator, dependencies, problem.box.lower)
    value, (lower, upper) = point.tape.value, dependencies.box
    for _ in range(200):
        j, before = rng.randrange(4), value.copy()
        to = rng.choice([lower[j], upper[j], 1.0])
        penalty = move(dependencies, point, j, to, False)
        take_back(point, 0)
        np.testing.assert_array_equal(value, before)
        assert move(dependencies, point, j, to, True) == penalty
        fresh = moving_point(problem.evaluator, dependencies, value)
        np.testing.assert_allclose(value, fresh.tape.value, atol=1e-9)
        assert not point.pending.any()
        point.counts[:] = 0
    settle(point, Statistics())


def test_a_slope_is_known_only_where_it_is_constant():
    m = Sketch()
    k, x, y = m.variable(0, 5, True), m.variable(0, 3), m.variable(0, 3)
    m.row(2 * x + k * y + 4 * k, upper=9)
    m.row(3 * k - y, upper=12)
    rows = find_dependencies(AtRoot(m.model(x * x + x - k)).problem, Statistics()).rows
    slopes = np.zeros((3, 4))
    slopes[np.repeat(np.arange(3), np.diff(rows.start)), rows.column] = rows.value
    expected = [[np.nan, np.nan, 0], [np.nan, 2, np.nan], [3, 0, -1]]
    np.testing.assert_array_equal(slopes[:, :3], expected)
