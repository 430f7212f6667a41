"""A Lagrangian variable bound follows the cutoff, with no further LP."""

import math
import pickle

import pytest

from sbb.arrays import ints
from sbb.domain.fbbt import Propagator
from sbb.domain.learned_bounds import LearnedBounds
from sbb.domain.obbt import tighten_by_optimisation
from sbb.statistics import Statistics
from tests.support.relaxations import (
    assert_loses_no_solution,
    interval,
    loaded,
    techniques_that_run,
)
from tests.support.sketch import Sketch


def after_obbt():
    """OBBT on x finds x <= cutoff / 2. Returns what is needed to propagate that."""
    m = Sketch()
    x, y, z = (m.variable(0, 10) for _ in range(3))
    m.row(x - y, upper=0)
    m.row(z - x, upper=0)
    lp, stats = loaded(m.model(x + y)), Statistics()
    lp.solve()
    propagator, record = Propagator(lp.form, stats), stats.technique("obbt")
    learned = LearnedBounds(propagator, stats)
    tighten_by_optimisation(
        lp, propagator, lp.box, ints([x.index]), 8.0, stats, 1e6, record, learned
    )
    return learned, propagator, lp.box, x, z


def test_a_better_cutoff_gives_a_better_bound():
    learned, _, box, x, _ = after_obbt()
    assert learned.tighten(box, math.inf) and interval(box, x) == pytest.approx((0, 4))
    assert learned.tighten(box, 2.0) and interval(box, x) == pytest.approx((0, 1))
    assert not learned.tighten(box, -1.0)


def test_the_next_propagation_draws_the_consequences():
    learned, propagator, box, _, z = after_obbt()
    assert learned.tighten(box, 2.0) and interval(box, z) == pytest.approx((0, 4))
    in_no_row = z.index + 1  # the column of the constant 1
    assert propagator.tighten(box, math.inf, in_no_row) and interval(box, z) == pytest.approx(
        (0, 1)
    )


def test_another_search_can_adopt_the_bounds():
    learned, propagator, box, x, _ = after_obbt()
    other = LearnedBounds(Propagator(propagator.form, Statistics()), Statistics())
    other.adopt(pickle.loads(pickle.dumps(learned.export())))
    assert other.tighten(box, 2.0) and interval(box, x) == pytest.approx((0, 1))


def test_it_loses_no_solution():
    assert_loses_no_solution("learned_bounds")


def test_it_runs():
    assert "learned_bounds" in techniques_that_run()
