"""Cliques come from rows and from probing, are merged, and hold at every feasible point."""

import itertools
import math
import random

import numpy as np
import pytest

from sbb.arrays import ints
from sbb.domain import clique_table
from sbb.domain.clique_table import CliquePropagator, clique_rows, find_cliques
from sbb.domain.clique_table_kernel import FROM_PROBING, MERGED
from sbb.domain.probing import probe_binaries
from sbb.statistics import Statistics
from tests.fuzz.packings import check
from tests.support.packings import AXES, packing, propagator_and_box
from tests.support.relaxations import interval
from tests.support.sketch import Sketch


def table_of(model, probed=()):
    (propagator, box), stats = propagator_and_box(model), Statistics()
    found = probe_binaries(propagator, box, ints(probed), math.inf, stats)
    return find_cliques(propagator.form, box, found, stats), propagator, box


def sources(cliques):
    """The source of each clique, by its set of literals."""
    members = np.split(cliques.literal, cliques.start[1:-1])
    return dict(zip(map(frozenset, members), cliques.source.tolist(), strict=True))


def ones(*binaries):
    return frozenset(2 * z.index + 1 for z in binaries)


def test_a_knapsack_gives_all_its_maximal_cliques():
    m = Sketch()
    a, b, c, d, e = (m.binary() for _ in range(5))
    m.row(8 * a + 6 * b + 5 * (1 - c) + 3 * d + 2 * e + m.variable(1, 3), upper=11)
    cliques, _, _ = table_of(m.model(a))
    assert sources(cliques) == {ones(a, b) | {2 * c.index}: 1, ones(a, d): 1}


def test_a_row_that_only_rounding_breaks_gives_no_clique():
    m = Sketch()
    a, b = m.binary(), m.binary()
    m.row(0.1 * a + 0.2 * b, upper=0.3)
    assert table_of(m.model(a))[0] is None


def test_merging_extends_a_clique_and_drops_its_subsets():
    m = Sketch()
    a, b, c, d = (m.binary() for _ in range(4))
    m.equation(a + b + c, 1)
    for z in a, b, c:
        m.row(-z - d, lower=-1)
    assert sources(table_of(m.model(a))[0]) == {ones(a, b, c, d): MERGED}


def test_a_clique_from_probing_fixes_what_fbbt_does_not():
    m = Sketch()
    a, b, x, y = m.binary(), m.binary(), m.variable(0, 1), m.variable(0, 1)
    m.row(x - a, lower=0)
    m.row(y - a, lower=0)
    m.row(x + y + b, upper=2)
    cliques, propagator, box = table_of(m.model(a), probed=[a.index])
    assert sources(cliques) == {ones(a, b): FROM_PROBING}
    box.lower[b.index] = 1
    assert propagator.tighten(box, math.inf)
    assert interval(box, a) == (0, 1)
    assert CliquePropagator(cliques, propagator, Statistics()).tighten(box, math.inf)
    assert interval(box, a) == (0, 0)


def test_every_feasible_point_meets_every_clique():
    kinds = set()
    for seed in range(40):
        model, _, feasible = packing(random.Random(seed))
        cliques, _, _ = table_of(model, probed=range(len(AXES)) if seed % 2 else ())
        if cliques is not None:
            rows = clique_rows(cliques)
            for row, span in enumerate(itertools.starmap(slice, itertools.pairwise(rows.start))):
                assert (feasible[:, rows.column[span]] @ rows.value[span] <= rows.upper[row]).all()
            kinds.update(np.minimum(cliques.source, 0).tolist())
    assert kinds == {0, FROM_PROBING, MERGED}


def test_the_random_models_notice_a_wrong_sign(monkeypatch):
    monkeypatch.setattr(clique_table, "_negated", lambda rows: rows._replace(upper=rows.lower))
    with pytest.raises(AssertionError, match="a clique"):
        for seed in range(0, 30, 3):
            check(seed)
