"""Planes under Bernstein control points stay under the graph, and give cuts."""

from sbb.optional.bernstein_cuts import BernsteinHull
from tests.envelopes.plane_checks import assert_no_plane_cuts_the_graph, assert_works_alone


def test_no_plane_cuts_the_graph():
    assert_no_plane_cuts_the_graph(BernsteinHull, seed=2, polynomial=True)


def test_it_works_alone():
    assert_works_alone("bernstein_cuts")
