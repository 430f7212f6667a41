"""`unbounded` is said only with a proved ray."""

import math
import random

import numpy as np
import pytest

from sbb.model.asymptotics import CONSTANT, LINEAR
from sbb.operators import table as op
from sbb.operators.fraction_intervals import point
from sbb.reformulate.core import to_core
from sbb.result import Status
from sbb.search.unbounded_paths import is_unbounded_along
from sbb.statistics import Statistics
from tests.support.judging import checked_solve
from tests.support.sketch import Sketch


@pytest.fixture
def m():
    return Sketch()


def is_proved_along_first_variable(model, start):
    movers = {0: {CONSTANT: point(start[0]), LINEAR: point(1)}}
    return is_unbounded_along(to_core(model).model, np.array(start, float), movers, Statistics())


@pytest.mark.parametrize(
    ("build", "diverges"),
    [
        (lambda f, x: 1e30 * x * x - x**3, True),
        (lambda f, x: 1e-30 * x**3 - x * x, False),
        (lambda f, x: x**20 - f(op.EXP, x), True),
        (lambda f, x: f(op.EXP, x) - x**20, False),
        (lambda f, x: -f(op.LOG, 1 + x * x), True),
        (lambda f, x: f(op.LOG, x) - f(op.LOG, x + 1), False),
        (lambda f, x: 1e9 * f(op.SIN, x) - f(op.SQRT, x), True),
        (lambda f, x: x * f(op.SIN, x) ** 2 - 1, False),
        (lambda f, x: (x + 1) ** 2 - x * x - 3 * x, True),
        (lambda f, x: (x + 1) ** 2 - x * x - 2 * x, False),
        (lambda f, x: -x * f(op.TANH, x), True),
        (lambda f, x: x**9 - f(op.COSH, x), True),
        (lambda f, x: -x * f(op.EXP, -x * x), False),
        (lambda f, x: -f(op.FLOOR, x / 3), True),
        (lambda f, x: f(op.FLOOR, x) - x, False),
        (lambda f, x: -x * x / (1 + f(op.ABS, x)), True),
        (lambda f, x: f(op.MAX, -x, -1e30), False),
        (lambda f, x: f(op.IF, f(op.LESS, x, 1e30), 0, -x), True),
        (lambda f, x: f(op.IF, f(op.LESS, x, 1e30), -x, 0), False),
        (lambda f, x: 0 * f(op.SQRT, 1e30 - x) - x, False),
    ],
)
def test_the_limit_of_an_objective(m, build, diverges):
    assert is_proved_along_first_variable(m.model(build(m.apply, m.variable(1))), [1]) == diverges


@pytest.mark.parametrize(("side", "holds"), [(0, True), (1e-30, False)])
def test_a_row_must_hold_exactly_in_the_end(m, side, holds):
    x = m.variable(1)
    m.row(x * m.apply(op.EXP, -x), lower=side)
    assert is_proved_along_first_variable(m.model(-x), [1]) == holds


@pytest.mark.parametrize(("offset", "proved"), [(0, False), (2, True)])
def test_a_start_that_needs_the_tolerance_proves_only_what_holds_for_any_start(m, offset, proved):
    x, y = m.variable(0), m.variable(-1, 1)
    m.row(y * y, upper=0)
    assert is_proved_along_first_variable(m.model(-x * (y + offset)), [0, 1e-4]) == proved


def test_a_linear_ray_whose_direction_is_no_simple_fraction(m):
    x, y, z, w = m.variable(0), m.variable(0), m.variable(0), m.variable(1, 2)
    m.equation(math.pi * x - math.e * y + w * w, 3)
    m.equation(0.123456789 * y - math.sqrt(2) * z + x, 1)
    result = checked_solve(m.model(w - z), presolve=False)
    assert result.status is Status.UNBOUNDED and not result.tolerance_steps


def test_a_linear_ray_through_many_equations(m):
    rng, free = random.Random(1), [m.variable() for _ in range(60)]
    for _ in range(45):
        m.equation(m.sum([(rng.uniform(-1, 1), x) for x in rng.sample(free, 10)]), 1)
    model = m.model(m.sum([(rng.random(), x) for x in free]))
    assert checked_solve(model).status is Status.UNBOUNDED


@pytest.mark.parametrize("presolve", [True, False])
@pytest.mark.parametrize("tilt", [2.0**-45, 2.0**-52])
def test_rows_that_are_parallel_but_for_rounding_give_no_ray(m, tilt, presolve):
    x, y = m.variable(0), m.variable(0)
    m.equation(x - y, 0)
    m.row((1 + tilt) * y - x, upper=1)
    assert checked_solve(m.model(-x), presolve=presolve).status is not Status.UNBOUNDED


def test_a_slope_that_only_a_rounded_rewrite_has_gives_no_ray(m):
    x = m.variable(0)
    assert checked_solve(m.model(x / 49 * 49 - x)).status is not Status.UNBOUNDED


def test_a_path_follows_an_equation(m):
    x, y = m.variable(1), m.variable(0, 1)
    m.equation(x * y, 1)
    assert checked_solve(m.model(y - x)).status is Status.UNBOUNDED


def test_a_pole_at_a_bound(m):
    model = m.model(1 / (2 - m.variable(2, 5)))
    assert checked_solve(model).status is Status.UNBOUNDED


def test_a_ray_of_the_loosened_rows_is_no_proof(m):
    x, y = m.variable(0), m.variable(0, 1)
    m.row(y * y, lower=1 + 2e-7)
    assert checked_solve(m.model(-x * y)).status is Status.UNPROVEN


def test_a_path_along_widened_big_m_rows_is_no_proof(m):
    """The rows leave x y no room to be positive, but four units in the last place would."""
    x, y, b = m.variable(0), m.variable(-1, 1), m.variable(0, 1, integer=True)
    z = m.variable(-1, 1)
    m.row(b * b, lower=1)
    m.row(z + 0.7 * b, upper=0.7 + 0.125)
    m.row(y - z + 0.3 * b, upper=0.3 - 0.125)
    assert checked_solve(m.model(-x * y), presolve=False).status is not Status.UNBOUNDED


def test_the_message_says_how_far_the_objective_fell(m):
    x = m.variable(0)
    result = checked_solve(m.model(m.apply(op.EXP, x) - x**20))
    assert result.status is Status.UNPROVEN
    assert f"The objective reached {result.objective:.6g}" in result.message
