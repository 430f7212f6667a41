"""The core form has the values and the domain of the model that it came from."""

import itertools
import math

import numpy as np
import pytest

from sbb.limits import LimitReached, Limits
from sbb.model.check import Checker
from sbb.operators import table as op
from sbb.presolve.presolve import presolve
from sbb.reformulate.core import CORE_OPERATORS, to_core
from sbb.reformulate.rewrites import NoCoreForm
from tests.support.judging import grid
from tests.support.probe import Probe
from tests.support.random_models import EVERY_OPERATOR, planted_model
from tests.support.sketch import Sketch

VALUES = [-3.0, -2.0, -1.5, -1.0, -0.5, 0.0, 0.25, 0.5, 1.0, 2.0, 2.5, 3.0, 25.0]
FEW_VALUES = [-1.0, 0.0, 1.0, 2.5]


def assert_core(model):
    assert not model.logical_constraints and not model.ordered_sets
    assert all(row.complements is None for row in model.constraints)
    graph = model.graph
    for node in graph.reachable(model.roots()):
        operator, operands, data = graph.operator[node], graph.operands[node], graph.data[node]
        values = [graph.value(operand) for operand in operands]
        assert operator in CORE_OPERATORS
        assert all(map(math.isfinite, data))
        if operator is op.DIVIDE and values[1] is not None:  # It could be folded only by rounding.
            assert values[1] != 0
            continue
        assert not operands or None in values
        if operator is op.SUM:
            assert {graph.operator[k] for k in operands}.isdisjoint({op.SUM, op.CONSTANT})
            assert list(operands) == sorted(set(operands)) and all(data[:-1])
        elif operator in (op.MULTIPLY, op.DIVIDE):
            assert values == [None, None]
            assert not any(graph.data[k][1:] == (0.0,) for k in operands)
            assert operator is op.DIVIDE or operands[0] < operands[1]
        elif operator is op.POWER:
            assert values[1] not in (None, 0, 1)
        elif operator is op.SIGNED_POWER:
            assert values[1] > 0
        elif operator is op.GREATER_EQUAL:
            assert values[1] == 0
        elif operator is op.MAX:
            assert len(operands) == 2


def assert_same_values(model, points):
    """Infeasible and undefined points count: both models must reject them."""
    core = to_core(model)
    assert_core(core.model)
    given, rewritten = Checker(model, 1e-9), Checker(core.model, 1e-9)
    for point in points:
        expected = given.objective_if_feasible(point)
        value = rewritten.objective_if_feasible(core.forward(np.array(point, dtype=float)))
        if expected is not None:
            expected = pytest.approx(expected, rel=1e-13, abs=1e-12)
        assert value == expected, point
    return core.model


def applied(m, operator, operands):
    data = {op.SUM: (2, -3, 0.5, 1), op.PIECEWISE_LINEAR: (-1, -2, 0.5, 1, 3)}.get(operator, ())
    return m.apply(operator, *operands, data=data)


def cases(operator):
    """Models of one operator and points for them, with each kind of operand."""
    arity = 3 if operator.arity == op.LIST else operator.arity
    values = VALUES if arity < 3 else FEW_VALUES
    boxes = [(-30, 30, False), (-30, 30, True), (0, 30, False), (-30, -0.5, False), (0, 1, True)]
    for kinds in itertools.product(boxes + values, repeat=arity):
        if arity == 3 and len({kind for kind in kinds if kind in boxes}) > 1:
            continue
        m = Sketch()
        operands = [m.variable(*kind) if kind in boxes else kind for kind in kinds]
        axes = [
            [v for v in values if x.lower <= v <= x.upper and (v % 1 == 0 or not x.integer)]
            for x in m.variables
        ]
        yield m, applied(m, operator, operands), list(itertools.product(*axes))


def decided_points(m, operator, expression, points):
    """A power of ten with a variable exponent is rounded, so its ties may fall either way."""
    variable_scale = m.graph.value(m.graph.operands[expression.node][-1]) is None
    if operator is op.PRECISION or (operator in (op.ROUND, op.TRUNCATE) and variable_scale):
        return [point for point in points if Probe(m.graph, point)[expression.node].is_sound]
    return points


@pytest.mark.parametrize("operator", EVERY_OPERATOR, ids=repr)
def test_operator(operator):
    for m, expression, points in cases(operator):
        assert_same_values(m.model(expression), decided_points(m, operator, expression, points))


@pytest.mark.parametrize("operator", [o for o in EVERY_OPERATOR if o.partial], ids=repr)
def test_partial_operator_in_a_branch(operator):
    for m, expression, points in cases(operator):
        taken = m.apply(op.GREATER, m.variable(), 0)
        model = m.model(m.apply(op.IF, taken, expression, 7))
        assert_same_values(model, [(*point, switch) for point in points for switch in (0, 1)])


def test_nested_branches_and_short_circuits():
    m = Sketch()
    x, y = m.variable(), m.variable()
    logarithm = m.apply(op.LOG, x)
    large = m.apply(op.ALL, m.apply(op.GREATER, x, 0), m.apply(op.GREATER, logarithm, 0.5))
    steep = m.apply(op.ANY, m.apply(op.EQUAL, y, 0), m.apply(op.LESS, x / y, 0.7))
    inner = m.apply(op.IF, y, logarithm / y, m.apply(op.SQRT, x - 2.5))
    model = m.model(m.apply(op.IF, large, inner, steep))
    assert_same_values(model, itertools.product(VALUES, repeat=2))


@pytest.mark.parametrize(
    "build",
    [
        lambda log, x: 0 * log,
        lambda log, x: log - log,
        lambda log, x: log**0,
        lambda log, x: x / x,
        lambda log, x: 0 / x,
        lambda log, x: (x**0.5) ** 2,
        lambda log, x: 1 / (x - x),
        lambda log, x: x.sketch.apply(op.GREATER_EQUAL, log**2, -1),
        lambda log, x: x.sketch.apply(op.IF, log, 1, 1),
    ],
)
def test_simplification_keeps_the_domain(build):
    m = Sketch()
    x = m.variable()
    assert_same_values(m.model(build(m.apply(op.LOG, x), x)), [(v,) for v in VALUES])


@pytest.mark.parametrize("integer", [False, True])
@pytest.mark.parametrize("divisor", [3, 10, 49, -49])
def test_division_does_not_move_a_jump(divisor, integer):
    m = Sketch()
    x = m.variable(integer=integer)
    quotient = x / divisor
    jumps = [m.apply(op.FLOOR, quotient), m.apply(op.CEIL, quotient)]
    jumps += [m.apply(op.EQUAL, quotient, 1), m.apply(op.REMAINDER, x, divisor)]
    for jump in jumps:
        assert_same_values(m.model(jump), [(k,) for k in range(-200, 200)])


def test_opposite_comparisons_share_a_step():
    m = Sketch()
    x, n = m.variable(), m.variable(integer=True)
    total = m.apply(op.GREATER_EQUAL, x, 2) + m.apply(op.LESS, x, 2)
    total += m.apply(op.GREATER_EQUAL, n, 3) + m.apply(op.LESS_EQUAL, n, 2)
    core = to_core(m.model(total)).model
    assert core.graph.value(core.objective.body) == 2


def test_large_coefficients_cancel_exactly():
    m = Sketch()
    x = m.variable()
    core = to_core(m.model(1e20 * x + x - 1e20 * x)).model
    assert core.objective.body == x.node


@pytest.mark.parametrize("factor, value", [(1e200, 1e-300), (1e-200, 1e300)])
def test_coefficients_that_would_leave_the_floats_are_not_folded(factor, value):
    m = Sketch()
    model = m.model(factor * (factor * m.variable()))
    core = to_core(model)
    assert_core(core.model)
    result = Checker(core.model, 1e-9).objective_if_feasible(core.forward(np.array([value])))
    assert result == pytest.approx(factor * (factor * value), abs=0)


def test_infinite_constants():
    m = Sketch()
    x = m.variable()
    m.require(m.apply(op.LESS_EQUAL, x, math.inf))
    total = m.apply(op.MIN, x, math.inf) + m.apply(op.GREATER, x, -math.inf) + x / math.inf
    assert_same_values(m.model(total), [(v,) for v in VALUES])
    with pytest.raises(NoCoreForm, match="infinite constant"):
        to_core(m.model(m.apply(op.MIN, 1, m.apply(op.IF, x, math.inf, 0))))


@pytest.mark.parametrize(
    "bounds, feasible",
    [
        ((-2.7, 1.6, True), [-2, -1, 0, 1]),
        ((0.2, 0.8, True), []),
        ((2, 1, False), []),
        ((1 + 1e-7, 1.5, True), []),
        ((1 + 1e-10, 1.5, True), [1]),
    ],
)
def test_bounds(bounds, feasible):
    m = Sketch()
    m.variable(*bounds)
    checker = Checker(to_core(m.model()).model, 1e-6)
    assert [k for k in range(-5, 6) if checker.objective_if_feasible([k]) is not None] == feasible


def test_plain_comparisons_become_linear_rows():
    m = Sketch()
    x, y = m.variable(), m.variable()
    not_less = m.apply(op.NOT, m.apply(op.LESS, y, 0.5))
    m.require(m.apply(op.ALL, m.apply(op.LESS_EQUAL, x, y), not_less))
    core = assert_same_values(m.model(), itertools.product(VALUES, repeat=2))
    operators = {core.graph.operator[node] for node in core.graph.reachable(core.roots())}
    assert operators <= {op.SUM, op.VARIABLE, op.CONSTANT}


def assert_same_feasible_set(model):
    """For models whose new variables are binary: some choice of them works, or none does."""
    points = list(grid(model, 1.0, reach=2))
    core = assert_same_values(model, points)
    given, rewritten = Checker(model, 1e-9), Checker(core, 1e-9)
    choices = list(itertools.product((0, 1), repeat=len(core.variables) - len(model.variables)))
    for point in points:
        if given.objective_if_feasible(point) is None:
            assert all(rewritten.objective_if_feasible(point + more) is None for more in choices)


@pytest.mark.parametrize("width, size", [(1, 1), (1, 2), (1, 4), (2, 2), (2, 3), (2, 4)])
def test_ordered_sets(width, size):
    m = Sketch()
    m.ordered_set(width, [m.variable(-1, 1) for _ in range(size)][::-1])
    assert_same_feasible_set(m.model())


@pytest.mark.parametrize("lower", [-math.inf, -1, 2])
@pytest.mark.parametrize("upper", [2, math.inf])
def test_complementarity(lower, upper):
    m = Sketch()
    x, y = m.variable(lower, upper), m.variable()
    m.row(x + y * y * y - 1, complements=x)
    assert_same_feasible_set(m.model())


@pytest.mark.parametrize("seed", range(100))
def test_random_models_keep_the_core_shape(seed):
    core = to_core(planted_model(seed, "everything").model).model
    assert_core(core)
    assert_core(presolve(core).model)


@pytest.mark.parametrize(
    "deepen",
    [
        lambda x, inner: x - inner,
        lambda x, inner: x.sketch.apply(op.SIN, inner) + x,
        lambda x, inner: x.sketch.apply(op.IF, x, x.sketch.apply(op.SQRT, x), inner),
    ],
)
def test_deep_expressions(deepen):
    m = Sketch()
    expression = m.variable()
    for _ in range(3000):
        expression = deepen(m.variable(), expression)
    size = len(m.graph)
    assert_same_values(m.model(expression), [[k % 3 for k in range(3001)]])
    assert len(m.graph) < 20 * size


def test_shared_sums_are_not_copied_without_end():
    m = Sketch()
    total, size = m.variable(), 2500
    for _ in range(size):
        total = total + m.variable()
        m.row(total, upper=size)
    core = assert_same_values(m.model(total), [[0.5] * (size + 1), [1.0] * (size + 1)])
    entries = sum(len(core.graph.operands[row.body]) for row in core.constraints)
    assert entries < size * size / 10


def test_limits_are_polled():
    m = Sketch()
    model = m.model(m.sum([(1, m.variable() ** 2) for _ in range(1000)]))
    with pytest.raises(LimitReached), Limits(seconds=0).enforced():
        to_core(model)
