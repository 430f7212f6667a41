"""Envelopes in one input give cuts, and keep the optimum."""

from tests.envelopes.plane_checks import assert_works_alone


def test_it_works_alone():
    assert_works_alone("univariate_envelopes")
