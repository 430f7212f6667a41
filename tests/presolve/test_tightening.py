"""Big-M coefficients shrink to what the bounds imply."""

import math

import pytest

from tests.support.presolving import presolved


@pytest.mark.parametrize("sign", [1, -1])
def test_big_m_shrinks_to_an_implied_bound(m, sign):
    x, y, on = m.variable(0), m.variable(1, 3), m.binary()
    m.row(x + y, upper=4)
    m.row(sign * (x - 1e6 * on), *sorted((0, -sign * math.inf)))
    model = presolved(m.model(on - x * y)).model
    assert model.graph.data[model.constraints[1].body] == (sign, -3 * sign, 0)


def test_big_m_in_a_nonlinear_row(m):
    x, on = m.variable(-2, 3), m.binary()
    m.row(x * x + 1000 * on, upper=1001)
    (row,) = presolved(m.model(-x - 3 * on)).model.constraints
    assert row.upper == 9
