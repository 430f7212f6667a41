"""Column singletons, dual fixing and implied integers."""

import math

import pytest

from tests.support.presolving import presolved, size


@pytest.mark.parametrize("maximize", [False, True])
@pytest.mark.parametrize("equation", [False, True])
def test_objective_variable(m, maximize, equation):
    x, value = m.variable(-1, 2), m.variable()
    body = 2 * value - x * x + x
    m.row(-body if maximize else body, 1, 1 if equation else math.inf)
    result = presolved(m.model(3 * value + 1, maximize))
    assert size(result) == (1, 0) and result.counts["objective variables"] == 1


def test_a_bounded_singleton_leaves_its_bounds_in_the_row(m):
    x, y, slack = m.variable(0, 3), m.variable(0, 3), m.variable(1, 2)
    m.equation(x * y - 2 * slack, 1)
    (row,) = presolved(m.model(slack - x * x + y * y)).model.constraints
    assert (row.lower, row.upper) == (3, 5)


def test_dual_fixing(m):
    x, cheap, free = m.variable(0, 3), m.variable(1, 3), m.variable(integer=True)
    m.row(x * x + cheap, upper=5)
    m.row(x * x + 2 * free, upper=-1)
    m.row(x - free, lower=2.5)
    result = presolved(m.model(cheap - x * x))
    assert size(result) == (1, 1) and result.counts["dual fixings"] == 2


def test_an_improving_ray_stays(m):
    x, ray = m.variable(0, 1), m.variable(0)
    m.row(x * x - ray, upper=0.5)
    result = presolved(m.model(x - ray))
    assert "x1" in [x.name for x in result.model.variables if x.upper == math.inf]


def test_implied_integers(m):
    n, whole, half = m.variable(0, 3, integer=True), m.variable(0.5, 9.5), m.variable(0, 9)
    m.equation(whole - n * n, 1)
    m.equation(2 * half - n * n, 1)
    result = presolved(m.model(whole * half))
    assert [x.integer for x in result.model.variables] == [True, True, False]
