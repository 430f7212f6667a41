"""Each rule that removes a row: that it applies, that it holds back, and that it loses nothing."""

import math
from fractions import Fraction

import numpy as np
import pytest

from sbb.presolve.presolve import presolve
from sbb.reformulate.core import to_core
from tests.support.judging import checked_solve
from tests.support.presolving import is_feasible, presolved, size


def test_singleton_rows_round_outward(m):
    x, n = m.variable(), m.variable(integer=True)
    m.row(3 * x, -1, 1)
    m.row(0.1 * n, -0.25, 0.3)
    first, second = presolved(m.model(x * n)).model.variables
    assert Fraction(first.upper) > Fraction(1, 3) > Fraction(math.nextafter(first.upper, 0))
    assert (second.lower, second.upper) == (-2, 3)


def test_redundant_and_forcing_rows(m):
    x, y, z = m.variable(0, 1), m.variable(0, 1), m.variable(1, 2)
    m.row(x + y + z, upper=4)
    m.row(x - z, lower=0)
    result = presolved(m.model(x * y * z))
    assert result.counts["redundant rows"] == result.counts["forcing rows"] == 1


def test_duplicate_rows_become_an_equation(m):
    x, y, z = (m.variable(0, 3) for _ in range(3))
    m.row(x + y + x * z, upper=3)
    m.row(-2 * x - 2 * y - 2 * x * z, upper=-6)
    (row,) = presolved(m.model(x * y * z)).model.constraints
    assert row.lower == row.upper


def test_doubletons_mind_integrality(m):
    x, y, z = (m.variable(0, 6, integer=True) for _ in range(3))
    m.equation(2 * x - 3 * y, 1)
    m.equation(z + 2 * y, 6)
    m.row(x + y + z, lower=6)
    result = presolved(m.model(x - z))
    assert result.counts["doubleton equations"] == 1


def test_a_badly_scaled_doubleton_stays(m):
    x, y = m.variable(0, 1), m.variable(0, 1)
    m.equation(x - 1e7 * y, 0)
    assert size(presolved(m.model(x * x + y * y))) == (2, 1)


def test_rounded_copies_of_an_equation_fix_nothing(m):
    x, y = m.variable(0, 3), m.variable(0, 3)
    m.equation(x - 3 * y, 0)
    m.equation(0.1 * x - 0.3 * y, 0)
    model = m.model(x * y, maximize=True)
    assert size(presolved(model)) == (2, 2)
    assert checked_solve(model).objective == pytest.approx(3)


def test_a_big_m_row_does_not_leak(m):
    x, on = m.variable(0.125, 1), m.binary()
    m.row(x + 2**20 * on, upper=2**20)
    result = presolve(to_core(m.model(-on)).model)
    assert size(result) == (0, 0) and result.back(np.empty(0))[1] == 0


def test_a_violated_row_stays(m):
    x, y = m.variable(0, 5), m.variable(0, 5)
    m.equation(x - y, 0)
    m.row(x - y, lower=1)
    result = presolved(m.model(x))
    assert size(result) == (0, 1) and not is_feasible(result, [])


@pytest.mark.parametrize("weight, side", [(1, 1 + 1e-7), (1e-3, 1.0001e-3), (1e-10, 5e-10)])
def test_what_is_feasible_within_the_tolerance_stays_so(m, weight, side):
    x = m.variable(0, 2)
    m.equation(weight * x, side)
    m.equation(x, 1)
    result = presolve(to_core(m.model(x * x)).model)
    assert is_feasible(result, [1.0] * len(result.model.variables))
