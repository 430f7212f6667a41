"""A node's basis, stored as its differences from its parent's where that saves memory."""

from typing import NamedTuple

import numpy as np

from sbb.arrays import Codes

LINK_BYTES = 100  # Python's objects for one more link of a chain take about this much.


class PackedBasis(NamedTuple):
    """Without a parent, `data` is the whole basis.

    With one, it has four bytes for each byte that differs: its index, and the bits that flip.
    """

    data: bytes
    parent: "PackedBasis | None" = None
    spare_bytes: int = 0  # The descendants' differences may still take this many.

    @staticmethod
    def of(basis: Codes) -> "PackedBasis":
        return PackedBasis(basis.tobytes(), None, len(basis))

    def child(self, basis: Codes) -> "PackedBasis":
        """A basis is stored whole once the differences up to it would take more than that.

        So restoring one takes no longer than copying two, and few are whole if little changes.
        """
        if self.spare_bytes > 4 * LINK_BYTES:
            flips = (self.whole() ^ basis).view(np.uint8)
            changed = flips.nonzero()[0]
            data = (changed << 8 | flips[changed]).astype(np.uint32).tobytes()
            if (spare := self.spare_bytes - len(data) - LINK_BYTES) >= 0:
                return PackedBasis(data, self, spare)
        return PackedBasis.of(basis)

    def whole(self) -> Codes:
        if self.parent is None:
            return np.frombuffer(self.data, np.int8)
        link, parts = self, []
        while link.parent is not None:
            parts.append(link.data)
            link = link.parent
        basis = np.frombuffer(link.data, np.uint8).copy()
        changes = np.frombuffer(b"".join(parts), np.uint32)
        np.bitwise_xor.at(basis, changes >> 8, changes.astype(np.uint8))
        return basis.view(np.int8)


NO_BASIS = PackedBasis(b"")
