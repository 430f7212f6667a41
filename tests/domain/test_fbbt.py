"""FBBT tightens through rows, terms and the cutoff, and leaves the form as it is."""

import math

import numpy as np
import pytest

import sbb
from sbb.domain.fbbt import Propagator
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
