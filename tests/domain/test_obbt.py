"""OBBT finds the bounds that need several rows at once."""

import math

import pytest

from sbb.arrays import ints
from sbb.domain.fbbt import Propagator
from sbb.domain.obbt import tighten_by_optimisation
from sbb.standard.form_kernel import OBJECTIVE
from sbb.statistics import Statistics
from tests.support.relaxations import (
    assert_loses_no_solution,
    loaded,
    techniques_that_run,
)
from tests.support.sketch import Sketch


@pytest.mark.parametrize(("cutoff", "most"), [(math.inf, 5), (4.0, 2)])
def test_a_column_gets_its_range_over_the_lp_and_the_cutoff(cutoff, most):
    m = Sketch()
    x, y = m.variable(0, 10), m.variable(0, 10)
    m.row(x - y, upper=0)
    m.row(x + y, upper=10)
    lp, stats = loaded(m.model(x + y)), Statistics()
    lp.solve()
    propagator, record = Propagator(lp.form, stats), stats.technique("obbt")
    assert tighten_by_optimisation(
        lp, propagator, lp.box, ints([x.index]), cutoff, stats, 1e6, record
    )
    assert most <= lp.box.upper[x.index] < most + 1e-9
    assert lp.form.rows.upper[OBJECTIVE] == math.inf


def test_it_loses_no_solution():
    assert_loses_no_solution("obbt")


def test_it_runs_at_the_root_and_in_the_tree():
    assert "obbt" in techniques_that_run()
