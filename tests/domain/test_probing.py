"""Probing fixes binaries, takes the hull of both outcomes, and records implications."""

import math

from sbb.arrays import ints
from sbb.domain.fbbt import Propagator
from sbb.domain.probing import probe_binaries, trimmed
from sbb.statistics import Statistics
from tests.support.relaxations import (
    assert_loses_no_solution,
    form_and_box,
    interval,
)
from tests.support.sketch import Sketch


def probed(model, binary, cutoff=math.inf):
    (form, box), stats = form_and_box(model), Statistics()
    return box, probe_binaries(Propagator(form, stats), box, ints([binary.index]), cutoff, stats)


def two_ranges():
    """x is in [1, 2] if z = 0, and in [6, 7] if z = 1."""
    m = Sketch()
    x, z = m.variable(0, 10), m.binary()
    m.row(x - 5 * z, 1, 2)
    return m.model(x), x, z


def test_both_outcomes_give_a_hull_and_implications():
    model, x, z = two_ranges()
    box, found = probed(model, z)
    assert interval(box, x) == (1, 7)
    literal, column, (lower, upper), _ = trimmed(found)
    assert list(zip(literal, column, lower, upper, strict=True)) == [
        (2 * z.index, x.index, 1, 2),
        (2 * z.index + 1, x.index, 6, 7),
    ]


def test_an_outcome_above_the_cutoff_fixes_the_binary():
    model, x, z = two_ranges()
    box, _ = probed(model, z, cutoff=5.0)
    assert (interval(box, x), interval(box, z)) == ((1, 2), (0, 0))


def test_the_box_is_empty_if_both_outcomes_are():
    model, _, z = two_ranges()
    assert probed(model, z, cutoff=0.5)[1] is None


def test_it_loses_no_solution():
    assert_loses_no_solution("probing")
