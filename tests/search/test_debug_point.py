"""Break one step on purpose, and the debug point must name it."""

import numpy as np
import pytest

from sbb import problem
from sbb.cuts import separator
from sbb.domain.fbbt import Propagator
from sbb.lp import relaxation as lp
from sbb.lp.row_buffer_kernel import add_row
from sbb.result import DebugPointLost, Status
from sbb.search import propagation
from sbb.standard.form_kernel import OBJECTIVE
from tests.support.judging import checked_solve
from tests.support.sketch import Sketch

OPTIMUM = np.array([4.0, 1.0, 0.0])


def solve():
    """Without local solves, no point as good as the debug point is known at the root."""
    m = Sketch()
    x, y, z = m.variable(0, 7), m.variable(0, 5), m.binary()
    m.equation(x * y + z, 4)
    model = m.model(x + 4 * y + 2 * z)
    heuristics = "fix_and_solve,multistart,diving"
    return checked_solve(model, OPTIMUM, 8.0, presolve=False, disable=heuristics)


def after(monkeypatch, owner, name, damage):
    """Let `damage` see the arguments of each call, once that has returned."""
    honest = getattr(owner, name)

    def damaged(*arguments):
        result = honest(*arguments)
        damage(*arguments)
        return result

    monkeypatch.setattr(owner, name, damaged)


def lose_x(box):
    box.upper[0] = min(box.upper[0], 3.5)


def test_sound_steps_pass():
    assert solve().status is Status.OPTIMAL


def test_a_wrong_reformulation(monkeypatch):
    def shift_row(standard, *_):
        standard.rows[OBJECTIVE + 1] = standard.rows[OBJECTIVE + 1]._replace(lower=5.0, upper=5.0)

    after(monkeypatch, problem, "extend", shift_row)
    with pytest.raises(DebugPointLost, match="the standard form has the row 5 <= "):
        solve()


def test_wrong_propagation(monkeypatch):
    after(monkeypatch, Propagator, "tighten", lambda _, box, *__: lose_x(box))
    with pytest.raises(DebugPointLost, match=r"propagation confined x0 to .*3\.5\].* it is 4"):
        solve()


def test_wrong_probing(monkeypatch):
    after(monkeypatch, propagation, "probe_binaries", lambda _, box, *__: lose_x(box))
    with pytest.raises(DebugPointLost, match="probing confined x0"):
        solve()


def test_wrong_obbt(monkeypatch):
    monkeypatch.setattr(propagation, "tighten_by_optimisation", lambda *_: False)
    with pytest.raises(DebugPointLost, match="OBBT called a node empty"):
        solve()


def test_a_wrong_estimator(monkeypatch):
    def raise_last_row(relaxation, *_):
        relaxation.buffer.rows.lower[relaxation.row_count - 1] += 100

    after(monkeypatch, lp.LpRelaxation, "load", raise_last_row)
    with pytest.raises(DebugPointLost, match="the relaxation has the row .* violates by"):
        solve()


def test_a_wrong_cut(monkeypatch):
    def cut(form, box, x, buffer, tolerance):
        rows = form.rows._replace(upper=np.full_like(form.rows.upper, 7.0))
        return add_row(rows, OBJECTIVE, buffer, box)

    monkeypatch.setattr(separator, "separate_terms", cut)
    with pytest.raises(DebugPointLost, match="the cuts has the row .* <= 7, "):
        solve()


def test_a_wrong_bound(monkeypatch):
    monkeypatch.setattr(lp, "read_solution", lambda *_: (9.0, True))
    with pytest.raises(DebugPointLost, match="the relaxation gave the bound 9, but .* value 8"):
        solve()
