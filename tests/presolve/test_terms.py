"""What may replace a variable in a nonlinear term, and what follows from that."""

from fractions import Fraction

from sbb.operators import table as op
from tests.support.presolving import presolved, size


def test_aliases_make_squares(m):
    x, y, z = m.variable(-1, 6), m.variable(-5, 5), m.variable(-4, 9)
    m.equation(x - y, 0)
    m.equation(y + z, 0)
    model = presolved(m.model(x * z)).model
    assert len(model.variables) == 1
    assert op.POWER in model.graph.operator and op.MULTIPLY not in model.graph.operator


def test_a_product_does_not_become_a_product_of_sums(m):
    x, y, z = (m.variable(0, 2) for _ in range(3))
    m.equation(x + y, 1)
    assert size(presolved(m.model(x * z + y * y))) == (3, 1)


def test_powers_of_binaries(m):
    a, b = m.binary(), m.binary()
    result = presolved(m.model(a**2 * b**3 - a**0.5 + 1 / (b + 1)))
    assert result.counts["powers of binaries"] == 3


def test_a_value_outside_a_domain_is_left_to_the_search(m):
    x = m.variable()
    m.equation(2 * x, -1)
    assert size(presolved(m.model(m.apply(op.LOG, x)))) == (1, 1)


def test_a_rounded_value_is_not_put_under_a_floor(m):
    x = m.variable()
    m.equation(49 * x, 1)
    (variable,) = presolved(m.model(m.apply(op.FLOOR, 49 * x))).model.variables
    assert Fraction(variable.lower) < Fraction(1, 49) < Fraction(variable.upper)
