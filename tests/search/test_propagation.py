"""The techniques of domain propagation together."""

import pytest

from sbb.techniques import TECHNIQUES
from tests.support.judging import checked_solve
from tests.support.relaxations import RANGE_REDUCTION
from tests.support.sketch import Sketch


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
