"""HiGHS is not trusted: its failure costs a bound, and never the answer."""

import math
from types import SimpleNamespace

import numpy as np
import pytest

from sbb.lp import simplex
from sbb.lp.highs import Outcome
from sbb.lp.row_buffer_kernel import is_cut
from tests.support.judging import checked_solve
from tests.support.relaxations import (
    diet,
    hyperbola,
    loaded,
)
from tests.support.sketch import Sketch


@pytest.mark.parametrize("enough", [-1.0, 1.0, 2.5, 3.0, 9.0])
def test_a_solve_that_stops_early_has_proved_enough(enough):
    lp = loaded(diet(10))
    assert min(enough, 3) <= lp.solve(enough=enough) <= 3
    assert lp.solve() == 3 and lp.solved


def test_infeasibility_is_proved_by_a_ray():
    m = Sketch()
    x, y = m.variable(0, 9), m.variable(0, 9)
    m.row(x + y, lower=5)
    m.row(x + 2 * y, upper=4)
    assert loaded(m.model(x)).solve() == math.inf


def test_the_cutoff_becomes_a_row_only_if_it_can_bind():
    lp = loaded(diet(10))
    assert lp.add_cutoff(lp.box, 25.0) is None
    row = lp.add_cutoff(lp.box, 2.5)
    assert is_cut(lp.buffer, row) and not is_cut(lp.buffer, row - 1)
    assert lp.solve() == math.inf


class LyingHighs:
    """HiGHS, but for the given answers."""

    def __init__(self, highs, lies):
        self._highs = highs
        vars(self).update({name: (lambda lie=lie: lie(highs)) for name, lie in lies.items()})

    def __getattr__(self, name):
        return getattr(self._highs, name)


def with_duals(change):
    def lie(highs):
        true = highs.getSolution()
        duals = change(np.array(true.row_dual))
        return SimpleNamespace(dual_valid=True, col_value=true.col_value, row_dual=duals)

    return {"getSolution": lie}


LIES = {
    "error": {"getModelStatus": lambda _: Outcome.kSolveError},
    "infeasible": {"getModelStatus": lambda _: Outcome.kInfeasible},
    "unbounded": {"getModelStatus": lambda _: Outcome.kUnbounded},
    "false ray": {
        "getModelStatus": lambda _: Outcome.kInfeasible,
        "getDualRay": lambda highs: (None, True, np.ones(highs.getNumRow())),
    },
    "inflated duals": with_duals(lambda duals: 10 * duals + 1),
    "duals that are not numbers": with_duals(lambda duals: duals * math.nan),
}


@pytest.mark.parametrize("lie", LIES)
def test_a_lie_from_highs_gives_no_false_bound(monkeypatch, lie):
    honest = simplex.new_highs
    monkeypatch.setattr(simplex, "new_highs", lambda given: LyingHighs(honest(given), LIES[lie]))
    model, point, optimum = hyperbola()
    assert checked_solve(model, point, optimum).bound <= optimum + 1e-12
