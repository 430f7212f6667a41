"""Each presolve rule: that it applies, that it holds back, and that it keeps the optimum."""

import math
import random
from fractions import Fraction

import numpy as np
import pytest

from sbb.model.check import Checker
from sbb.operators import rounding
from sbb.operators import table as op
from sbb.presolve.blocks import independent_blocks
from sbb.presolve.presolve import presolve
from sbb.reformulate.core import to_core
from tests.support.judging import checked_solve, grid
from tests.support.sketch import Sketch


@pytest.fixture
def m():
    return Sketch()


def presolved(model):
    """Presolve, and check both maps at every feasible point of a grid."""
    core = to_core(model).model
    result = presolve(core)
    before, after = Checker(core, 1e-6), Checker(result.model, 1e-6)
    sign = -1 if model.objective.maximize else 1
    for point in grid(core, 0.5, reach=3):
        if (value := before.objective_if_feasible(point)) is not None:
            reduced = after.objective_if_feasible(result.forward(np.array(point)))
            assert reduced is not None and sign * reduced <= sign * value + 1e-9
    for point in grid(result.model, 0.5, reach=3):
        if (value := after.objective_if_feasible(point)) is not None:
            restored = result.back(np.array(point))
            assert before.objective_if_feasible(restored) == pytest.approx(value, abs=1e-9)
    return result


def size(result):
    return len(result.model.variables), len(result.model.constraints)


def is_feasible(result, point):
    return Checker(result.model, 1e-6).objective_if_feasible(point) is not None


def test_fixing_runs_on_through_products(m):
    x, y, z = m.variable(0, 4), m.variable(0, 4), m.variable(0, 4)
    m.equation(2 * x, 3)
    m.equation(x * y, 3)
    m.row(y * z, lower=1)
    result = presolved(m.model(z))
    assert size(result) == (0, 0)
    assert result.back(np.empty(0)).tolist() == [1.5, 2, 0.5]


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


def test_a_dropped_row_keeps_its_domain(m):
    x = m.variable(-2, 2)
    m.row(m.apply(op.SQRT, x), lower=-1)
    result = presolved(m.model(x))
    assert result.counts["redundant rows"] == 1
    assert not is_feasible(result, [-1])


def test_duplicate_rows_become_an_equation(m):
    x, y, z = (m.variable(0, 3) for _ in range(3))
    m.row(x + y + x * z, upper=3)
    m.row(-2 * x - 2 * y - 2 * x * z, upper=-6)
    (row,) = presolved(m.model(x * y * z)).model.constraints
    assert row.lower == row.upper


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


def test_a_big_m_row_does_not_leak(m):
    x, on = m.variable(0.125, 1), m.binary()
    m.row(x + 2**20 * on, upper=2**20)
    result = presolve(to_core(m.model(-on)).model)
    assert size(result) == (0, 0) and result.back(np.empty(0))[1] == 0


def test_powers_of_binaries(m):
    a, b = m.binary(), m.binary()
    result = presolved(m.model(a**2 * b**3 - a**0.5 + 1 / (b + 1)))
    assert result.counts["powers of binaries"] == 3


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


def test_a_value_outside_a_domain_is_left_to_the_search(m):
    x = m.variable()
    m.equation(2 * x, -1)
    assert size(presolved(m.model(m.apply(op.LOG, x)))) == (1, 1)


def test_a_rounded_value_is_not_put_under_a_floor(m):
    x = m.variable()
    m.equation(49 * x, 1)
    (variable,) = presolved(m.model(m.apply(op.FLOOR, 49 * x))).model.variables
    assert Fraction(variable.lower) < Fraction(1, 49) < Fraction(variable.upper)


def test_a_grown_side_does_not_widen_the_tolerance(m):
    x, y, large = m.variable(), m.variable(), m.variable()
    m.equation(large, 1e4)
    m.equation(x * y - large, 0)
    result = presolve(to_core(m.model(x * x)).model)
    assert is_feasible(result, [100, 100]) and not is_feasible(result, [100, 100.00001])


def test_a_huge_penalty_does_not_swallow_the_other_branch(m):
    x = m.variable(-1, 1)
    core = to_core(m.model(m.apply(op.IF, m.apply(op.GREATER, x, 0), 1e20, 7) + 3)).then(presolve)
    point = core.forward(np.array([-1.0]))
    assert Checker(core.model, 1e-6).objective_if_feasible(point) == 10


def test_huge_fixed_terms_do_not_swallow_a_constant(m):
    x, y = m.variable(0, 1), m.variable(0, 1)
    m.equation(x, 1)
    m.equation(y, 1)
    presolved(m.model(m.sum([(1e20, x), (-1e20, y)], 3)))


def test_independent_blocks(m):
    a, unused, b, c, d = (m.variable(0, 3) for _ in range(5))
    m.row(a * c, upper=2)
    m.row(b * b, lower=1)
    model = to_core(m.model(a * a + 2 * (b * d) - c + 5, maximize=True)).model
    blocks = independent_blocks(model)
    assert [block.variables for block in blocks] == [(0, 1, 3), (2, 4)]
    assert [len(block.model.constraints) for block in blocks] == [1, 1]
    point = np.array([1, 0, 2, 0.5, 3])
    values = [Checker(part, 0).objective_if_feasible(point[list(own)]) for part, own in blocks]
    assert values == [5.5, 12] and all(block.model.objective.maximize for block in blocks)


def test_directed_rounding_is_tight():
    rng = random.Random(0)
    operations = [
        (rounding.product_down, rounding.product_up, Fraction.__mul__),
        (rounding.quotient_down, rounding.quotient_up, Fraction.__truediv__),
        (rounding.sum_down, rounding.sum_up, Fraction.__add__),
    ]
    for _ in range(1000):
        a, b = (rng.choice([-3, 1, 0.5, rng.gauss(0, 1) * 10 ** rng.randint(-9, 9)]) for _ in "ab")
        for down, up, exact in operations:
            lower, upper, value = down(a, b), up(a, b), exact(Fraction(a), Fraction(b))
            assert lower == value == upper or lower < value < upper == math.nextafter(lower, upper)
