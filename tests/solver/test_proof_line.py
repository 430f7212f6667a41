"""Each step between the file and the bound is exact, rounded outward, or counted."""

import itertools
import random
from collections import Counter
from fractions import Fraction

import pytest

from sbb.nl.reader import read_nl
from sbb.operators import table as op
from sbb.operators.rounding import float_down
from sbb.reformulate.core import SIMPLE_FRACTION, to_core
from sbb.reformulate.folding import ROUNDED_CONSTANT, Folding
from sbb.result import Status
from sbb.standard.objective_grid import ObjectiveGrid
from sbb.standard.standard_form import StandardForm
from sbb.standard.standardize import standardize
from tests.support.judging import checked_solve
from tests.support.lifting import ExactLifter
from tests.support.oracle import Oracle
from tests.support.sketch import Sketch


def parallel_rows(m, x, y, a):
    m.row(x + a * y, upper=1.875)
    m.row(3 * x + (3 * a) * y, upper=5.5)
    return x * y


def doubleton(m, x, y, a):
    w = m.variable(0, 9)
    m.equation(a * w - x, 0)
    return x * y + 7 * w


def equation_with_constant(m, x, y, a):
    m.equation(x * y + a, 3)
    return x


# Each model is rewritten exactly for the first value of a, and with rounding for the second.
REWRITES = [
    (lambda m, x, y, a: 3 * (a * x + y) + x * y, 0.25, 0.1),
    (lambda m, x, y, a: (x * y) / (8 * a), 0.25, 0.375),
    (lambda m, x, y, a: m.apply(op.SQRT, a) * x * y, 0.25, 0.5),
    (lambda m, x, y, a: (a * x) ** 3 - y * x, 0.25, 0.1),
    (lambda m, x, y, a: (x + a) * (y + a) + x * x + y * y, 0.25, 0.1),
    (equation_with_constant, 0.25, 0.1),
]


def solved(build, a, with_jump=False):
    m = Sketch()
    x, y = m.variable(1, 2), m.variable(1, 2)
    objective = build(m, x, y, a)
    result = checked_solve(m.model(objective + m.apply(op.FLOOR, x) if with_jump else objective))
    assert result.status is Status.OPTIMAL
    return result


@pytest.mark.parametrize(("build", "exact", "inexact"), REWRITES)
def test_a_rewrite_is_counted_just_if_it_rounds_and_rounds_nothing_near_a_jump(
    build, exact, inexact
):
    assert not solved(build, exact).tolerance_steps
    assert ROUNDED_CONSTANT in solved(build, inexact).tolerance_steps
    assert not solved(build, inexact, with_jump=True).tolerance_steps


@pytest.mark.parametrize(("build", "a"), [(parallel_rows, 0.3), (doubleton, 3)])
def test_presolve_rounds_no_constant(build, a):
    assert not solved(build, a).tolerance_steps


def test_reading_a_coefficient_as_a_fraction_is_counted():
    result = solved(lambda m, x, y, a: m.apply(op.FLOOR, a * x + y), 1 / 3)
    assert result.tolerance_steps == {SIMPLE_FRACTION: 1}


@pytest.mark.parametrize(
    ("build", "bounds", "sensitive"),
    [
        (lambda f, x: f(op.CEIL, x), (1, 2), True),
        (lambda f, x: f(op.SQRT, x - 1), (1, 2), True),
        (lambda f, x: f(op.SQRT, x), (1, 2), False),
        (lambda f, x: 1 / x, (-1, 2), True),
        (lambda f, x: 1 / x, (-2, -1), False),
        (lambda f, x: f(op.ASIN, x), (0, 1), True),
        (lambda f, x: x * x, (1e4, 2e4), True),
        (lambda f, x: x * x, (0, 2e4), False),
        (lambda f, x: x * x, (0, 2e4, True), True),
    ],
)
def test_which_models_must_be_rewritten_exactly(build, bounds, sensitive):
    m = Sketch()
    assert Folding(m.model(build(m.apply, m.variable(*bounds)))).must_be_exact == sensitive


@pytest.mark.parametrize("seed", range(60))
def test_an_exact_rewrite_keeps_every_digit(seed):
    rng, m = random.Random(seed), Sketch()
    pool = [m.variable(1, 2) for _ in range(2)]
    for _ in range(8):
        a, b, c = rng.choice(pool), rng.choice(pool), rng.choice([0.1, 0.3, 3, 7, 1e17, 1 / 3])
        pool.append(rng.choice([c * a + b, a * b, a / c, a + c, (c * a) ** 3, a / b, a + a * c]))
    model = m.model(pool[-1] + pool[-2] + m.apply(op.FLOOR, pool[0]))
    steps, point = Counter(), [Fraction(5, 4), Fraction(3, 2)]
    folding = Folding(model, steps)
    core = to_core(model, folding).model
    standard = standardize(core, folding)
    x, expected = ExactLifter(standard).exact(point), Oracle(model)(point).objective
    assert Oracle(core)(point).objective == expected and not +steps
    assert sum(Fraction(a) * x[j] for j, a in standard.rows[0].linear.items()) == expected


def test_coefficients_of_one_column_are_added_exactly():
    standard = StandardForm(Sketch().model().variables)
    linear = standard.summed([(0, 0.1), (0, 0.2), (0, 0.2), (0, 0.5), (0, 1e-30)])
    x = ExactLifter(standard).exact([])
    assert sum(Fraction(a) * x[j] for j, a in linear.items()) == sum(
        map(Fraction, (0.1, 0.2, 0.2, 0.5, 1e-30))
    )


@pytest.mark.parametrize("costs", [(2, 3), (0.1, 0.3), (1 / 3, -0.7), (1 + 1e-9, 1e-8)])
def test_the_objective_grid_drops_no_value_under_its_bounds(costs):
    m = Sketch()
    model = m.model(m.sum([(a, m.variable(-6, 6, integer=True)) for a in costs], 0.1))
    grid = ObjectiveGrid(standardize(model), rel_gap=1e-4, abs_gap=1e-6)
    points = itertools.product(range(-6, 7), repeat=2)
    values = sorted({Oracle(model)(point).objective for point in points})
    assert grid.step
    for lower, value in itertools.pairwise(values):
        assert grid.round_up(float_down(Fraction(lower + value) / 2)) <= value
        cutoff, bound = grid.cutoff_for(float(value))
        assert bound <= min(other for other in values if other >= cutoff or other == value) or (
            cutoff == bound == float(value)
        )


def test_the_reader_adds_a_linear_part_exactly(tmp_path):
    header = (
        "g3 1 1 0\n 1 0 1 0 0\n 0 1\n 0 0\n 0 1 0\n 0 0 0 1\n 0 0 0 0 0\n 0 1\n 0 0\n 0 0 0 0 0\n"
    )
    (tmp_path / "m.nl").write_text(header + "O0 0\nv0\nb\n3\nk0\nG0 1\n0 1e-20\n")
    model = read_nl(str(tmp_path / "m.nl")).model
    assert Oracle(model)([1]).objective == 1 + Fraction(1e-20)
