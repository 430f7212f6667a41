"""The pool offers the cuts that a point violates, forgets idle ones, and can be copied."""

from types import SimpleNamespace

import numpy as np

from sbb.arrays import floats, ints
from sbb.cuts.cut_pool import CutPool
from sbb.cuts.cut_pool_kernel import OLDEST
from sbb.lp.row_buffer import empty_buffer
from sbb.lp.row_buffer_kernel import rows_in
from sbb.standard.form_kernel import Box, Rows

BOX = Box(np.zeros(2), np.full(2, 9.0))


def pool_of_two_bounds():
    """It holds x <= 1 and y <= 2."""
    pool = CutPool(4, 8)
    pool.adopt(
        Rows(ints([0, 1, 2]), ints([0, 1]), np.ones(2), np.full(2, -np.inf), floats([1, 2])), BOX
    )
    return pool


def sides_offered(pool, *x):
    cuts = empty_buffer(4, 8)
    pool.separate(SimpleNamespace(box=BOX, x=floats(x)), cuts, np.inf)
    return cuts.rows.upper[: rows_in(cuts)].tolist()


def test_only_violated_cuts_are_offered():
    pool = pool_of_two_bounds()
    assert sides_offered(pool, 1, 2) == []
    assert sides_offered(pool, 0, 3) == [2]
    assert sides_offered(pool, 3, 3) == [1, 2]


def test_a_cut_that_is_never_violated_leaves():
    pool = pool_of_two_bounds()
    for _ in range(OLDEST):
        sides_offered(pool, 0, 3)
    assert pool.export().upper.tolist() == [1, 2]
    sides_offered(pool, 0, 3)
    assert sides_offered(pool, 3, 3) == [2]
    assert sides_offered(pool, 3, 0) == []


def test_another_pool_adopts_the_export():
    other = CutPool(4, 8)
    other.adopt(pool_of_two_bounds().export(), BOX)
    assert sides_offered(other, 3, 0) == [1]
    assert sides_offered(other, 3, 3) == [1, 2]
