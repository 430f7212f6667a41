"""What a node's LP passes on to its children: the basis, and the numbers of its cuts."""

from typing import NamedTuple

import numpy as np

from sbb.arrays import Floats
from sbb.lp.packed_basis import PackedBasis
from sbb.lp.warm_start_kernel import WarmArrays, copy_cuts, stored_length


class CutStore:
    """The cuts of all nodes, each held once. When it is full, new ones overwrite the oldest.

    A warm start that has lost a cut is only weaker, so nothing counts the references to one.
    """

    def __init__(self, data: Floats, end: int = 0, is_detached: bool = False) -> None:
        """A detached store belongs to one warm start, and not to an LP."""
        self.data, self.end, self.is_detached = data, end, is_detached

    def advance(self, end: int) -> None:
        """A kernel has stored cuts up to this number."""
        self.end = end

    def grow_if_half_full(self, most_bytes: float) -> None:
        """Once a cut has been overwritten, the numbers depend on the capacity, which then stays."""
        if self.end <= len(self.data) < 2 * self.end and 2 * self.data.nbytes <= most_bytes:
            data = np.zeros(2 * len(self.data))
            data[: self.end] = self.data[: self.end]
            self.data = data


class WarmStart(NamedTuple):
    """`WarmArrays` says what the bytes mean."""

    basis: PackedBasis
    cuts: bytes
    store: CutStore

    @property
    def size(self) -> int:
        """Its bytes, without those of the store and the ancestors that it shares."""
        own_store = self.store.data.nbytes if self.store.is_detached else 0
        return len(self.basis.data) + len(self.cuts) + own_store

    def arrays(self) -> WarmArrays:
        basis, cuts, store = self
        return WarmArrays(basis.whole(), np.frombuffer(cuts), store.data, store.end)

    def detached(self) -> "WarmStart":
        """A copy whose store holds only its own cuts, to be sent to another process."""
        arrays = self.arrays()
        cuts, data = np.zeros(len(arrays.cuts)), np.zeros(stored_length(arrays))
        count = copy_cuts(arrays, cuts, data)
        store = CutStore(data, len(data), is_detached=True)
        return WarmStart(PackedBasis.of(arrays.basis), cuts[:count].tobytes(), store)
