"""The techniques of domain propagation together."""

import itertools

import pytest

from sbb.result import Status
from sbb.techniques import TECHNIQUES
from tests.search.models import circles
from tests.support.judging import checked_solve
from tests.support.sketch import Sketch
from tests.support.structured_models import structured_model

RANGE_REDUCTION = ("obbt", "obbt_in_tree", "learned_bounds", "shaving", "probing", "lazy_rows")


@pytest.mark.parametrize("technique", RANGE_REDUCTION)
def test_range_reduction_loses_no_solution(technique):
    others = ",".join(name for name in RANGE_REDUCTION if name not in (technique, "obbt"))
    for family, seed in itertools.product(("blending", "fixed charges"), range(6)):
        model, point, objective = structured_model(seed, family)
        checked_solve(model, point, objective, enable=technique, disable=others)


def test_range_reduction_is_at_work():
    model, point = circles()
    result = checked_solve(model, point, 1.0625, enable=",".join(RANGE_REDUCTION))
    assert result.status is Status.OPTIMAL
    assert {"obbt", "obbt_in_tree", "learned_bounds", "shaving"} <= result.statistics.keys()


def test_range_reduction_saves_nodes():
    m = Sketch()  # Hock and Schittkowski's problem 71
    a, b, c, d = (m.variable(1, 5) for _ in range(4))
    m.row(a * b * c * d, lower=25)
    m.equation(a * a + b * b + c * c + d * d, 40)
    model = m.model(a * d * (a + b + c) + c)
    plain = checked_solve(model, disable=",".join(TECHNIQUES))
    others = [name for name in TECHNIQUES if name not in (*RANGE_REDUCTION, "fix_and_solve")]
    reduced = checked_solve(model, disable=",".join(others))
    assert reduced.objective == pytest.approx(17.0140173, rel=1e-4)
    assert 2 * reduced.nodes < plain.nodes
