"""It needs no other heuristic, and no LP."""

import math

import pytest

from sbb.heuristics import nlp_diving
from sbb.operators import table as op
from tests.heuristics.at_root import AtRoot, first_value
from tests.support.sketch import Sketch


def test_it_finds_a_first_point():
    assert first_value("nlp_diving") < math.inf


def overloaded_switches():
    """Each binary is 0.8 in the relaxation. Only a local solve shows that it can't be 1."""
    m = Sketch()
    switches = [m.binary() for _ in range(3)]
    for z in switches:
        x = m.variable(-9, 9)
        sine, cosine = m.apply(op.SIN, x), m.apply(op.COS, x)
        m.row(sine * sine + cosine * cosine + z, upper=1.8)
    return m.model(-sum(switches))


def test_it_backtracks_to_fewer_roundings_and_then_to_the_other_side():
    root = AtRoot(overloaded_switches())
    assert (root.problem.box.upper[root.problem.integers] == 1).all()
    root.run("nlp_diving", math.inf)
    assert (root.incumbent.value, root.incumbent.found_by) == (pytest.approx(0), "nlp_diving")


def test_a_dive_that_runs_out_of_work_goes_on_at_the_next_call(monkeypatch):
    monkeypatch.setattr(nlp_diving, "FEWEST_SOLVES", 1)
    root, calls = AtRoot(overloaded_switches()), 0
    while root.incumbent.point is None and calls < 20:
        root.run("nlp_diving", 0.0)
        calls += 1
    assert 3 < calls < 20
