"""The bounds of the node that is being processed, and how other nodes store theirs."""

import math
from typing import NamedTuple

import numpy as np

from sbb.arrays import Flags, Floats, Ints, ints
from sbb.standard.box_kernel import (
    copy_box,
    narrow_column,
    narrow_columns,
    record_changes,
    restore_box,
)
from sbb.standard.form_kernel import Box

# Changes are merged at each multiple of this depth, so that deep nodes are quick to restore.
LONGEST_CHAIN = 16

# These are a node's bound changes as packed by `record_changes`, and then its parent's Changes.
Changes = tuple[bytes, "Changes"] | None
Fixings = tuple[Ints, Floats] | None  # columns, and the values that they are fixed at


class Branch(NamedTuple):
    """A bound in which a node differs from its sibling. Any others are among its changes."""

    column: int
    up: bool
    limit: float
    distance: float = (
        0.0  # The pseudocost is the gain over this. It is 0 if nothing can be learned.
    )
    spatial: bool = False
    parent_value: float = 0.0

    @property
    def is_on_infinite_interval(self) -> bool:
        return self.spatial and not self.distance

    def apply(self, integer: Flags, box: Box) -> bool:
        """False if nothing would be left of the column."""
        ends = (self.limit, math.inf) if self.up else (-math.inf, self.limit)
        return narrow_column(integer, box, self.column, *ends)


class Domain:
    """The global bounds, `root_box`, and the local ones, `box`, which propagators tighten."""

    def __init__(self, root_box: Box, integer: Flags) -> None:
        self.root_box, self.box, self._integer = root_box, copy_of(root_box), integer
        self._inherited = copy_of(root_box)  # This is the box before the node's own branch.
        self._has_settled_root = False  # If so, every node was made under these global bounds.
        self._packed = np.zeros(3 * len(root_box.lower))

    def move_to(self, changes: Changes, branch: Branch | None = None) -> bool:
        """Set `box` to a node's. False if the global bounds have since left nothing of it."""
        parts = []
        while changes is not None:
            part, changes = changes
            parts.append(part)
        if not restore_box(self._integer, self.root_box, np.frombuffer(b"".join(parts)), self.box):
            return False
        copy_box(self.box, self._inherited)
        return branch is None or branch.apply(self._integer, self.box)

    def save(self, inherited: Changes, depth: int) -> Changes:
        """Keep `box` for later: the changes that `move_to` was given, with all that came since.

        The root's box is kept as the global bounds, and so has no changes.
        """
        if depth == 0:
            self.make_global()
            self._has_settled_root = True
            return None
        if depth % LONGEST_CHAIN == 0:
            length = record_changes(self.root_box, self.box, self._packed)
            return self._packed[:length].tobytes(), None
        length = record_changes(self._inherited, self.box, self._packed)
        return self._packed[:length].tobytes(), inherited

    def unpropagated(self, changes: Changes) -> Floats | None:
        """The recorded changes that a child's propagation starts from. None if from everything.

        Its parent has propagated all the others, unless the global bounds came later.
        """
        if changes is None or not self._has_settled_root:
            return None
        own, inherited = changes
        return None if inherited is None else np.frombuffer(own)

    def make_global(self) -> None:
        """What was found at the root holds for every node."""
        self._has_settled_root = False
        copy_box(self.box, self.root_box)

    def narrow_root(self, box: Box) -> bool:
        """`box` may have only the first columns. False if nothing is left of one."""
        self._has_settled_root = False
        return intersect(self._integer, self.root_box, box)

    def narrow_root_columns(self, columns: Ints, lower: Floats, upper: Floats) -> bool:
        self._has_settled_root = False
        return narrow_columns(self._integer, self.root_box, columns, lower, upper)

    def set_root(self, box: Box) -> None:
        copy_box(box, self.root_box)


def intersect(integer: Flags, box: Box, other: Box) -> bool:
    """Narrow the box to the other, which may have only the first columns. False if it is empty."""
    return narrow_columns(integer, box, ints(np.arange(len(other.lower))), *other)


def with_fixings(changes: Changes, fixings: Fixings) -> Changes:
    """A child's changes: its parent's, with the columns that it fixes added to the latest."""
    if fixings is None:
        return changes
    (columns, values), (own, inherited) = fixings, changes or (b"", None)
    return own + np.column_stack([columns, values, values]).tobytes(), inherited


def copy_of(box: Box) -> Box:
    return Box(box.lower.copy(), box.upper.copy())
