"""Perspective cuts cut off no feasible point, and do cut off others."""

import random

import numpy as np

from sbb.cuts.perspective_cuts import INITIAL_SHARES
from sbb.model.check import Checker
from sbb.techniques import TECHNIQUES
from tests.cuts.small_models import (
    assert_cuts_remove_the_lp_point_and_no_feasible_one,
    loose_switches,
)
from tests.support.judging import checked_solve, grid
from tests.support.sketch import Sketch


def test_cuts_remove_the_lp_point_and_no_feasible_one():
    assert_cuts_remove_the_lp_point_and_no_feasible_one("perspective_cuts", loose_switches)


def test_initial_cuts_reach_every_term_and_keep_the_optimum():
    m = Sketch()
    model = m.model(loose_switches(m, random.Random(0)))
    values = {x: Checker(model, 0.0).objective_if_feasible(x) for x in map(tuple, grid(model, 0.5))}
    value, point = min((value, x) for x, value in values.items() if value is not None)
    others = [name for name in TECHNIQUES if name not in ("probing", "perspective_cuts")]
    result = checked_solve(model, np.array(point), value, enable="perspective_cuts", disable=others)
    assert result.statistics["perspective_cuts"]["gains"] >= 3 * len(INITIAL_SHARES)
