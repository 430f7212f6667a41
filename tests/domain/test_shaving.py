"""Shaving cuts off slices that FBBT alone leaves."""

import math

import pytest

from sbb.arrays import ints
from sbb.domain.fbbt import Propagator
from sbb.domain.shaving import shave
from sbb.statistics import Statistics
from tests.support.relaxations import (
    assert_loses_no_solution,
    form_and_box,
    interval,
    techniques_that_run,
)
from tests.support.sketch import Sketch


@pytest.mark.parametrize("integer", [False, True])
def test_it_goes_beyond_fbbt(integer):
    m = Sketch()
    x, y = m.variable(0, 10, integer), m.variable(0, 10)
    m.row(x - y, upper=0)
    m.row(x + y, upper=10)
    (form, box), stats = form_and_box(m.model(x)), Statistics()
    propagator = Propagator(form, stats)
    assert propagator.tighten(box, math.inf) and interval(box, x) == (0, 10)
    assert shave(propagator, box, ints([x.index]), math.inf, stats, 1e6)
    lower, upper = interval(box, x)
    assert lower == 0 and 5 <= upper < 7


def test_it_loses_no_solution():
    assert_loses_no_solution("shaving")


def test_it_runs():
    assert "shaving" in techniques_that_run()
