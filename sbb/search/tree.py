"""The open regions, best bound first."""

import heapq
import math
from typing import NamedTuple

import numpy as np

from sbb.kernels.form import Box
from sbb.kernels.program import WarmStart
from sbb.kernels.regions import copy_box, record_changes, restore_box

# Bytes of bases and cuts that open regions may hold. Beyond it, new ones start from the root's.
WARM_START_MEMORY = 1_000_000_000

# A region's tightenings as packed by record_changes, and its parent's Changes.
Changes = tuple[bytes, "Changes"] | None


class Branch(NamedTuple):
    """The one bound in which a region differs from its sibling."""

    column: int
    up: bool
    limit: float
    distance: float = 0.0  # the units of branching, for pseudocosts; 0 if there is nothing to learn
    spatial: bool = False
    parent_value: float = 0.0

    @property
    def follows_ray(self) -> bool:
        return self.spatial and not self.distance


class Region(NamedTuple):
    bound: float
    order: int = 0  # among equal bounds, the newest comes first
    depth: int = 0
    changes: Changes = None
    branch: Branch | None = None
    warm_start: WarmStart | None = None
    blind_splits: int = 0  # how many splits in a row had no violation to go by


class RegionTree:
    def __init__(self, root_box: Box) -> None:
        self.root_box = root_box
        self.box = Box(root_box.lower.copy(), root_box.upper.copy())  # of the current region
        self.current: Region | None = None
        self.next: Region | None = None  # to be taken out of turn
        self.abandoned: list[Region] = []  # can't be split, so their bounds stand
        self.abandoned_bound = math.inf
        self.overall_bound = -math.inf  # proved for all regions at once, outside the tree
        self._open = [Region(-math.inf)]
        self._inherited = Box(root_box.lower.copy(), root_box.upper.copy())
        self._packed = np.zeros(3 * len(root_box.lower))
        self._made = self._warm_bytes = 0

    def __len__(self) -> int:
        return len(self._open) + (self.current is not None) + (self.next is not None)

    def open_bound(self) -> float:
        """The least bound of the regions that are left to search."""
        bound = self._open[0].bound if self._open else math.inf
        for region in (self.current, self.next):
            if region is not None and region.bound < bound:
                bound = region.bound
        return bound

    def take(self) -> Region:
        if self.next is not None:
            self.current, self.next = self.next, None
        else:
            self.current = heapq.heappop(self._open)
            self._warm_bytes -= _size(self.current.warm_start)
        return self.current

    def raise_bound(self, bound: float) -> float:
        """Give the current region this bound, if it is better. Returns the bound it has then."""
        assert self.current is not None
        if bound > self.current.bound:
            self.current = Region(bound, *self.current[1:])
        return self.current.bound

    def restore(self, region: Region) -> bool:
        """Set `box` to the region's. False if the root's box has since shrunk away from it."""
        parts, link = [], region.changes
        while link is not None:
            part, link = link
            parts.append(part)
        if not restore_box(self.root_box, np.frombuffer(b"".join(parts)), self.box):
            return False
        copy_box(self.box, self._inherited)
        return region.branch is None or apply_branch(region.branch, self.box)

    def changes(self, region: Region) -> Changes:
        """The region's changes, with all that has been done to `box` since it was restored."""
        if region.depth == 0:
            copy_box(self.box, self.root_box)
            return None
        length = record_changes(self._inherited, self.box, self._packed)
        return self._packed[:length].tobytes(), region.changes

    def add(self, region: Region) -> None:
        self._made += 1
        warm_start = region.warm_start if self._warm_bytes < WARM_START_MEMORY else None
        self._warm_bytes += _size(warm_start)
        bound, _, depth, changes, branch, _, blind_splits = region
        entry = Region(bound, -self._made, depth, changes, branch, warm_start, blind_splits)
        heapq.heappush(self._open, entry)

    def abandon(self, region: Region) -> None:
        self.abandoned.append(region)
        self.abandoned_bound = min(self.abandoned_bound, region.bound)

    def prune(self, cutoff: float) -> None:
        self._open = [region for region in self._open if region.bound < cutoff]
        heapq.heapify(self._open)
        self._warm_bytes = sum(_size(region.warm_start) for region in self._open)


def apply_branch(branch: Branch, box: Box) -> bool:
    column = branch.column
    if branch.up:
        box.lower[column] = max(box.lower[column], branch.limit)
    else:
        box.upper[column] = min(box.upper[column], branch.limit)
    return box.lower[column] <= box.upper[column]


def _size(warm_start: WarmStart | None) -> int:
    return 0 if warm_start is None else warm_start.statuses.nbytes + warm_start.cuts.nbytes
