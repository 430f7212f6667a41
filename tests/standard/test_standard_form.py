"""Smith's standard form: what becomes a term, what is shared, and what is folded away."""

import math

import numpy as np
import pytest

from sbb.formulation.compaction import compacted
from sbb.nlp.evaluator import Lifter
from sbb.operators import table as op
from sbb.operators.functions_kernel import EXP, LOG, POWER, X_LOG_X
from sbb.reformulate.core import to_core
from sbb.standard.form_kernel import FLOOR, LINEAR, PRODUCT, QUOTIENT
from sbb.standard.standard_form import Role, flatten_rows
from sbb.standard.standardize import standardize
from tests.support.random_models import planted_model
from tests.support.sketch import Sketch


def form_of(model):
    return standardize(to_core(model).model)


def kinds(standard):
    return [term.kind for term in standard.terms]


@pytest.fixture
def m():
    return Sketch()


def test_linear_rows_get_no_slack_variables(m):
    x, y = m.variable(), m.variable()
    m.row(2 * (x + 3 * y) + 1, upper=5)
    m.row(x - y, -1, 1)
    standard = form_of(m.model(x))
    assert len(standard.lower) == standard.one + 1 == 3
    assert [row[:3] for row in standard.rows[1:]] == [
        ({0: 2, 1: 6}, -math.inf, 4),
        ({0: 1, 1: -1}, -1, 1),
    ]


def test_constants_fold_and_a_maximum_is_negated(m):
    x = m.variable()
    standard = form_of(m.model(m.apply(op.SQRT, 9) * x + m.apply(op.EXP, 0), maximize=True))
    assert not standard.terms
    assert standard.rows[0].linear == {0: -3, standard.one: -1}


def test_a_variable_times_itself_is_a_power(m):
    x, y = m.variable(), m.variable()
    square, product = form_of(m.model(x * y * x)).terms
    assert (square.kind, square.left, square.parameter) == (POWER, x.index, 2)
    assert (product.kind, product.left, product.right) == (PRODUCT, y.index, square.result)


def test_the_square_of_a_binary_is_the_binary(m):
    z = m.binary()
    assert not form_of(m.model(z * z)).terms


def test_equal_terms_share_a_column(m):
    x, y = m.variable(), m.variable()
    m.row(3 * y * x + (1 - x - y) ** 2, upper=1)
    assert sorted(kinds(form_of(m.model(x * y + (x + y - 1) ** 2)))) == [POWER, PRODUCT, LINEAR]


def test_x_log_x_is_one_term(m):
    x = m.variable(0, 5)
    standard = form_of(m.model(2 * x * m.apply(op.LOG, x)))
    ((column, coefficient),) = standard.rows[0].linear.items()
    assert (standard.definition[column].kind, coefficient) == (X_LOG_X, 2)


@pytest.mark.parametrize(("lower", "cancels"), [(1, True), (0, False), (-1, False)])
def test_a_factor_cancels_only_if_it_is_never_zero(m, lower, cancels):
    x, y = m.variable(lower, 5), m.variable()
    assert (not form_of(m.model(x * y / x)).terms) == cancels


@pytest.mark.parametrize(("integer", "spacing"), [(True, 1 / 3), (False, 0)])
def test_floor_knows_the_spacing_of_its_argument(m, integer, spacing):
    third = m.sum([(1 / 3, m.variable(0, 9, integer))])
    floor = standardize(to_core(m.model(m.apply(op.FLOOR, third))).model).terms[-1]
    assert (floor.kind, floor.parameter) == (FLOOR, spacing)


@pytest.mark.parametrize("seed", range(20))
def test_a_feasible_point_satisfies_every_row_and_keeps_its_objective(seed):
    model, point, objective = planted_model(seed, "smooth")
    core = to_core(model)
    standard = standardize(core.model)
    x = Lifter(standard, flatten_rows(standard.rows))(core.forward(point))
    cost, *activities = (sum(a * x[j] for j, a in row.linear.items()) for row in standard.rows)
    assert cost == pytest.approx(-objective if model.objective.maximize else objective, abs=1e-9)
    _, lower, upper, *_ = zip(*standard.rows, strict=True)
    assert activities == pytest.approx(np.clip(activities, lower[1:], upper[1:]), abs=1e-9)


def test_compaction_drops_unused_terms_but_keeps_those_that_restrict_the_domain(m):
    x = m.variable(-1, 1)
    standard = form_of(m.model(x))
    standard.function(EXP, x.index)
    standard.function(LOG, x.index)
    assert kinds(compacted(standard)[0]) == [LOG]


def test_compaction_merges_columns_that_a_rewrite_made_equal(m):
    x, y = m.variable(1, 2), m.variable(1, 2)
    standard = form_of(m.model(x + y))
    a, b = standard.column({0: 1.0, 1: 2.0}), standard.column({0: 1.0, 1: 3.0})
    standard.rows[standard.definition[b].left].linear[1] = 2.0
    users = standard.product(a, b), standard.term(QUOTIENT, a, b)
    standard.add_row({a: 1.0, b: 4.0} | dict.fromkeys(users, 1.0), 0, 9, Role.CONSTRAINT)
    new, number = compacted(standard)
    assert new.rows[-1].linear[number[a]] == 5
    assert all(term.left != term.right for term in new.terms if term.kind in (PRODUCT, QUOTIENT))
