"""Exact values and error bounds against the oracle, and the check of points that rests on them."""

import math
import random
from fractions import Fraction

import pytest

from sbb.answers.audit import audit
from sbb.model.check import Checker, dual_bound_at
from sbb.model.point_values import PointValues
from sbb.operators import table as op
from sbb.operators.fraction_intervals import Missing
from tests.support.exact import awkward_number
from tests.support.oracle import Oracle
from tests.support.random_models import EVERY_OPERATOR
from tests.support.sketch import Sketch

DATA = {op.SUM: (2, -3, 0.5, 1), op.PIECEWISE_LINEAR: (-1, -2, 0.5, 1, 3)}


@pytest.fixture
def m():
    return Sketch()


@pytest.mark.parametrize("operator", EVERY_OPERATOR, ids=repr)
def test_enclosures_and_error_bounds_hold_the_oracles_value(m, operator):
    """Division by 3 makes the operands inexact in floating point."""
    rng, arity = random.Random(operator.name), 3 if operator.arity == op.LIST else operator.arity
    operands = [m.variable() / 3 for _ in range(arity)]
    model = m.model(m.apply(operator, *operands, data=DATA.get(operator, ())))
    oracle, body, decided = Oracle(model), model.objective.body, 0
    for _ in range(120):
        point = [rng.choice([rng.randint(-9, 9), awkward_number(rng) % 1e6]) for _ in operands]
        verdict, values = oracle(point), PointValues(model.graph, point)
        value, enclosure = values[body], values.enclosure(body)
        if verdict.ambiguous or enclosure is Missing.UNKNOWN:
            continue
        if verdict.objective is None:
            assert enclosure is Missing.UNDEFINED and values.errors[body] == math.inf, point
            continue
        exact, decided = Fraction(verdict.objective), decided + 1
        slack = abs(exact) / 10**80 + Fraction(1, 10**299)  # The oracle has about 90 digits.
        assert enclosure[0] - slack <= exact <= enclosure[1] + slack, point
        assert enclosure[1] - enclosure[0] <= 1e-25 * max(1, abs(exact)), point
        assert math.isnan(value) or abs(Fraction(value) - exact) - slack <= values.errors[body], (
            point
        )
    assert decided >= 15


def test_cancellation_neither_hides_a_violation_nor_invents_one(m):
    x, y = m.variable(integer=True), m.variable(integer=True)
    m.equation(0.5 * x * x - y * y, 0)
    assert Checker(m.model(), 1e-6).objective_if_feasible([768398401, 543339720]) is None
    m.rows.clear()
    m.equation(x * x - y * y - 2 * y, 1)
    assert Checker(m.model(x * x - y * y), 0).objective_if_feasible([1e8 + 1, 1e8]) == 2e8 + 1


def test_an_integral_value_gets_no_tolerance(m):
    x, y = m.variable(0, 3e6, integer=True), m.variable(integer=True)
    m.equation(x * y, 4000001)
    assert Checker(m.model(), 1e-6).violations([2e6, 2]) == [("row0", 1.0)]
    assert Checker(m.model(), 1e-6).violations([3e6 + 1, 0])[0] == ("x0", 1.0)
    assert [violation.name for violation in audit(m.model(), [2e6, 2]).violations] == ["row0"]


def test_a_fractional_coefficient_keeps_the_tolerance(m):
    m.equation(0.1 * m.variable(integer=True), 0.3)
    assert not Checker(m.model(), 1e-6).violations([3])


def test_a_side_that_is_integral_but_for_rounding_admits_that_number(m):
    m.equation(2 * m.variable(integer=True), 0.1 * 3 * 20)
    assert m.rows[0].lower != 6 and not Checker(m.model(), 1e-6).violations([3])


def test_an_undecided_point_is_neither_accepted_nor_discarded(m):
    n = m.variable(integer=True)
    m.row(m.apply(op.FLOOR, m.apply(op.SQRT, n) ** 2), lower=2)
    assert Checker(m.model(n), 1e-6).objective_if_feasible([2]) is None
    assert [dual_bound_at(m.model(n), [k]) for k in (1, 2)] == [math.inf, 2]


def test_a_fractional_point_must_be_on_one_side_of_a_jump_in_floating_point_too(m):
    model = m.model(m.apply(op.FLOOR, m.variable() + 1))
    assert Checker(model, 1e-6).objective_if_feasible([math.nextafter(1, 0)]) is None
    assert Checker(model, 1e-6).objective_if_feasible([0.999]) == 1


@pytest.mark.parametrize(("coefficient", "at"), [(1 / 3, 3), (1 / 49, 49), (0.57, 100)])
def test_a_coefficient_under_a_jump_is_read_as_its_fraction(m, coefficient, at):
    model = m.model(m.apply(op.FLOOR, coefficient * m.variable(integer=True)))
    assert Checker(model, 0).objective_if_feasible([at]) == round(coefficient * at)
