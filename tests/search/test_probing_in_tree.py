"""Probing at a node fixes several candidates before the LP is solved again."""

import math

from tests.search.trials import Trials
from tests.support.relaxations import interval
from tests.support.sketch import Sketch


def test_probing_goes_on_after_a_fixing():
    m = Sketch()
    switches = [m.binary() for _ in range(2)]
    for z in switches:
        y = m.variable(0, 10)
        m.row(y + 6 * z, lower=6), m.row(y - 6 * z, upper=4)
    trials = Trials(m.model(m.sum([(1, z) for z in switches])))
    split = trials.probe(*switches)
    assert split.is_decided and sorted(split.bounds) == [-math.inf, math.inf]
    assert [interval(trials.box, z) for z in switches] == [(1, 1), (1, 1)]
