"""Bases as differences from their parents'."""

import numpy as np
import pytest

from sbb.lp.packed_basis import NO_BASIS


def descendants(size, changes, generations):
    random = np.random.default_rng(size + changes)
    basis, packed = random.integers(-128, 128, size, np.int8), NO_BASIS
    for _ in range(generations):
        basis = basis.copy()
        basis[random.integers(0, size, changes)] = random.integers(-128, 128, changes)
        packed = packed.child(basis)
        yield basis, packed


@pytest.mark.parametrize("size, changes", [(5, 2), (1000, 0), (1000, 30), (1000, 900), (70_000, 9)])
def test_each_basis_comes_back_as_it_was(size, changes):
    for basis, packed in list(descendants(size, changes, 40)):
        assert np.array_equal(packed.whole(), basis)


def test_memory_follows_the_changes_and_not_the_size():
    for size in 20_000, 200_000:
        _, *rest = (len(packed.data) for _, packed in descendants(size, 10, 100))
        assert max(rest) <= 40


def test_a_chain_is_never_longer_than_a_whole_basis():
    whole = [packed.parent is None for _, packed in descendants(1400, 10, 100)]
    assert 10 <= sum(whole) <= 13
