"""Tangents of alpha-BB underestimators stay under the graph, and give cuts."""

from sbb.optional.alpha_bb_cuts import AlphaBb
from tests.envelopes.plane_checks import assert_no_plane_cuts_the_graph, assert_works_alone


def test_no_plane_cuts_the_graph():
    assert_no_plane_cuts_the_graph(AlphaBb, seed=5)


def test_it_works_alone():
    assert_works_alone("alpha_bb_cuts")
