"""Where an interval is split."""

import itertools
import math

import pytest

from sbb.search.split_point import split_point


@pytest.mark.parametrize(
    ("lower", "upper"),
    list(itertools.combinations([-math.inf, -1e30, -5, 0, 1e-20, 3, 1e7, 1e35, math.inf], 2)),
)
def test_a_split_is_strictly_inside(lower, upper):
    for value in (lower, 0, upper):
        assert (
            lower
            < split_point(lower, upper, min(max(value, lower, -1e35), upper, 1e35), None)
            < upper
        )
