"""Each kind of term: no point of its graph is lost to narrowing or to an estimator."""

import random

import pytest

from tests.fuzz.terms import KINDS, check_one_box

BOXES = 30


@pytest.mark.parametrize("name", KINDS)
def test_no_point_of_the_graph_is_cut_off(name):
    rng = random.Random(name)
    planes = sum(check_one_box(KINDS[name], rng) for _ in range(BOXES))
    assert planes >= BOXES / 2
