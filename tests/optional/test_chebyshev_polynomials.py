"""Lines under Wang's Chebyshev polynomials stay under the graph, and give cuts."""

import functools

from sbb.optional.bounding_polynomials import BoundingPolynomial
from tests.envelopes.plane_checks import assert_no_plane_cuts_the_graph, assert_works_alone


def test_no_plane_cuts_the_graph():
    assert_no_plane_cuts_the_graph(
        functools.partial(BoundingPolynomial, chebyshev=True), seed=4, univariate=True
    )


def test_it_works_alone():
    assert_works_alone("chebyshev_polynomials")
