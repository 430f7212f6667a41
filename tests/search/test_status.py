"""From bounds to a status, and the solves that end otherwise than optimal."""

from math import inf

import pytest

from sbb.gaps import Gaps
from sbb.limits import Limits
from sbb.operators import table as op
from sbb.options import Options
from sbb.result import Observer, Status
from sbb.search.status import decide_status
from sbb.solver import solve
from tests.support.judging import HANG_SECONDS, checked_solve
from tests.support.sketch import Sketch

GAPS = Gaps(relative=1e-4, absolute=1e-6)


@pytest.mark.parametrize(
    ("objective", "bound", "ray", "stop", "status"),
    [
        (100, 99.995, False, None, Status.OPTIMAL),
        (100, 99.98, False, None, Status.UNPROVEN),
        (-100, -100.005, False, None, Status.OPTIMAL),
        (0, -0.9e-6, False, None, Status.OPTIMAL),
        (0, -1.1e-6, False, None, Status.UNPROVEN),
        (1, 1, False, Status.TIME_LIMIT, Status.OPTIMAL),
        (1, 0, False, Status.TIME_LIMIT, Status.TIME_LIMIT),
        (1, float("nan"), False, None, Status.UNPROVEN),
        (inf, inf, False, None, Status.INFEASIBLE),
        (inf, 1e300, False, None, Status.UNPROVEN),
        (inf, 0, False, Status.NODE_LIMIT, Status.NODE_LIMIT),
        (0, -inf, True, None, Status.UNBOUNDED),
        (inf, -inf, True, None, Status.UNPROVEN),  # a ray needs a point to start from
        (0, -inf, False, None, Status.UNPROVEN),
        (-1e30, -inf, False, None, Status.UNPROVEN),  # no value is too low for an optimum
        (-1e30, -inf, False, Status.TIME_LIMIT, Status.TIME_LIMIT),
        (-1.7976e308, -inf, False, Status.TIME_LIMIT, Status.TIME_LIMIT),  # the target overflows
    ],
)
def test_status(objective, bound, ray, stop, status):
    assert decide_status(objective, bound, GAPS, ray, stop) is status


@pytest.fixture
def m():
    return Sketch()


def test_infeasible(m):
    x, y = m.variable(), m.variable()
    m.row(x * x + y * y, upper=1)
    m.row(x * y, lower=0.6)
    assert checked_solve(m.model(x)).status is Status.INFEASIBLE


def test_a_model_that_is_feasible_only_within_the_tolerance_is_not_infeasible(m):
    x = m.variable(0, 1)
    m.row(x * x, lower=1 + 2e-7)
    assert checked_solve(m.model(x)).status is Status.OPTIMAL


def test_unbounded_along_a_linear_ray(m):
    x, y, z = m.variable(0), m.variable(0), m.variable(1, 2)
    m.equation(x - 2 * y + z * z, 3)
    assert checked_solve(m.model(z - x)).status is Status.UNBOUNDED


def test_unbounded_at_a_pole(m):
    assert checked_solve(m.model(m.apply(op.LOG, m.variable(0, 1)))).status is Status.UNBOUNDED


def test_an_optimum_far_away_is_not_taken_for_unboundedness(m):
    x = m.variable(0)
    result = checked_solve(m.model(1e-12 * x * x - x), objective=-2.5e11)
    assert (result.status, result.objective) == (Status.OPTIMAL, pytest.approx(-2.5e11, rel=1e-4))


def test_unproven_names_the_variables_to_bound(m):
    x, y = m.variable(1, 2), m.variable(1e15)
    identity = m.apply(op.SIN, y) ** 2 + m.apply(op.COS, y) ** 2
    result = solve(m.model(x * identity), Options(), Limits(HANG_SECONDS), Observer())
    assert result.status is Status.UNPROVEN
    assert result.message == "Give finite bounds to x1."


@pytest.mark.parametrize("algorithm", ["lp_nlp", "oa", "nlp"])
def test_the_convex_algorithms_prove_nothing_false_on_a_nonconvex_model(m, algorithm):
    x, n = m.variable(-3, 3), m.variable(0, 3, integer=True)
    model = m.model(m.apply(op.SIN, 5 * x) * m.apply(op.COS, 3 * x + n) + 0.1 * x * x)
    best = checked_solve(model)
    disabled = "obbt,joint_envelopes"  # Either may close the gap without a spatial branch.
    result = checked_solve(model, best.x, best.objective, algorithm=algorithm, disable=disabled)
    assert result.status is Status.UNPROVEN and "not proved convex" in result.message


def add_block(m):
    """Its part of the objective, which is -20/3 at best."""
    x, y = m.variable(0, 6), m.variable(1 / 2, 4)
    m.row(x * y, upper=4)
    m.row(x + 2 * y, lower=3)
    return -x - y


def test_independent_blocks_add_up(m):
    result = checked_solve(m.model(add_block(m) + add_block(m) + add_block(m)), objective=-20)
    assert (result.status, result.objective) == (Status.OPTIMAL, pytest.approx(-20, rel=1e-4))
    assert result.statistics["standard form"]["calls"] == 3


def test_the_gap_is_that_of_the_whole_when_blocks_cancel(m):
    x = m.variable(-3, 3)
    wave = 1000 * (m.apply(op.SIN, 3 * x) + 0.1 * x * x)
    least = checked_solve(m.model(wave), rel_gap=1e-9).objective
    result = checked_solve(m.model(wave + 100 * add_block(m) + (1 - least + 2000 / 3)))
    assert result.status is Status.OPTIMAL
    assert result.objective - result.bound <= 1e-4 * abs(result.objective) < 2e-4


def test_one_infeasible_block_outweighs_an_unbounded_one(m):
    x, y = m.variable(), m.variable()
    m.row(x * x + y * y, upper=1)
    m.row(x * y, lower=0.6)
    assert checked_solve(m.model(x + m.variable() ** 3)).status is Status.INFEASIBLE
