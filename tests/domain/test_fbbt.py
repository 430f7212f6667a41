"""FBBT tightens through rows, terms and the cutoff, and leaves the form as it is."""

import math
import random

import numpy as np
import pytest

import sbb
from sbb.domain import fbbt
from sbb.domain.fbbt import LONG_ROW, Propagator
from sbb.standard.form_kernel import Box
from sbb.statistics import Statistics
from sbb.techniques import TECHNIQUES
from tests.support.relaxations import (
    diet,
    form_and_box,
    interval,
)
from tests.support.sketch import Sketch


def tightened(model, cutoff=math.inf):
    form, box = form_and_box(model)
    return box if Propagator(form, Statistics()).tighten(box, cutoff) else None


def test_bounds_pass_through_rows_and_back_through_terms():
    m = Sketch()
    x, y, n = m.variable(2, 10), m.variable(0, 10), m.variable(0, 10, integer=True)
    m.row(x * y, upper=7)
    m.row(n - y, upper=0)
    box = tightened(m.model(x))
    assert (interval(box, y), interval(box, n)) == ((0, 3.5), (0, 3))


@pytest.mark.parametrize(("excess", "is_empty"), [(1e-9, False), (1e-7, True)])
def test_a_row_proves_a_box_empty_only_with_a_margin(excess, is_empty):
    m = Sketch()
    x, y = m.variable(0, 1), m.variable(0, 1)
    m.row(x + y, lower=2 + excess)
    assert (tightened(m.model(x)) is None) == is_empty


def test_a_cutoff_holds_for_one_call_only():
    form, root = form_and_box(diet(10))
    propagator = Propagator(form, Statistics())
    assert not propagator.tighten(Box(*np.array(root)), 1.0)
    for cutoff, most in (6.0, 4), (math.inf, 10):
        box = Box(*np.array(root))
        assert propagator.tighten(box, cutoff) and box.upper[0] == most


def contents(form):
    return [array.tobytes() for array in (*form.rows, *form.terms, *form[2:])]


@pytest.mark.parametrize("name", ["pooling", "heat_exchangers"])
def test_a_solve_leaves_its_forms_unchanged(monkeypatch, name):
    """The arrays are compared, because a kernel would write even to a read-only one."""
    forms, set_up = [], Propagator.__init__

    def note_form(propagator, form, stats):
        forms.append((form, contents(form)))
        set_up(propagator, form, stats)

    monkeypatch.setattr(Propagator, "__init__", note_form)
    model = sbb.read(f"nlfiles/{name}.nl")
    result = sbb.solve(model, threads=1, node_limit=10, enable=list(TECHNIQUES))
    assert result.objective is not None and forms
    assert all(contents(form) == before for form, before in forms)


def long_rows(rng):
    m = Sketch()
    x = [m.variable(0, rng.choice([1, 3, 1e9]), integer=k % 2 == 0) for k in range(LONG_ROW + 4)]
    for _ in range(3):
        m.row(m.sum([(rng.randint(1, 9), v) for v in x]), rng.randint(5, 20), rng.randint(25, 40))
    return m.model(x[0] * x[1] - x[2])


@pytest.mark.parametrize("seed", range(10))
def test_trials_with_activities_tighten_as_those_without_and_are_undone(monkeypatch, seed):
    rng = random.Random(seed)
    form, box = form_and_box(long_rows(rng))
    propagator = Propagator(form, Statistics())
    monkeypatch.setattr(fbbt, "LONG_ROW", math.inf)
    plain = Propagator(form, Statistics())
    assert propagator.tighten(box, math.inf)
    for _ in range(40):
        column, before, expected = rng.randrange(LONG_ROW), np.array(box), Box(*np.array(box))
        ends = rng.choice([(1.0, math.inf), (-math.inf, 0.0)])
        feasible = propagator.try_interval(box, math.inf, column, *ends)
        assert feasible == plain.try_interval(expected, math.inf, column, *ends)
        assert np.allclose(box, expected)
        if not feasible or rng.random() < 0.5:
            propagator.undo(box)
            assert np.array_equal(box, before)


def test_a_child_is_tightened_from_its_branch_and_its_parents_changes():
    m = Sketch()
    a, b, c, d, e, f = (m.variable(0, 10) for _ in range(6))
    for x, y in (a, b), (c, d), (e, f):
        m.row(y - x, upper=0)
    form, box = form_and_box(m.model(a))
    box.upper[[0, 2, 4]] = 3
    assert Propagator(form, Statistics()).tighten_node(box, math.inf, np.array([2.0, 0, 3]), 0)
    assert box.upper[[1, 3, 5]].tolist() == [3, 3, 10]
