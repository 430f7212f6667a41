"""Mean-value forms stay under the graph, and give cuts."""

from sbb.optional.mean_value_cuts import MeanValueForm
from tests.envelopes.plane_checks import assert_no_plane_cuts_the_graph, assert_works_alone, ratios


def test_no_plane_cuts_the_graph():
    assert_no_plane_cuts_the_graph(MeanValueForm, seed=6)


def test_it_works_alone():
    assert_works_alone("mean_value_cuts", ratios, -1.0)
