"""The open regions: best bound first, or depth first once memory is short."""

import heapq
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from sbb.arrays import Flags, Floats, Ints
from sbb.lp.row_buffer_kernel import WarmStart
from sbb.standard.box_kernel import (
    copy_box,
    narrow_column,
    narrow_columns,
    record_changes,
    restore_box,
)
from sbb.standard.form_kernel import Box

# Bytes of bases and cuts that open regions may hold. Beyond it, new ones start from the root's.
WARM_START_MEMORY = 500_000_000
LONGEST_CHAIN = 16  # then the changes are merged, so that deep regions are quick to restore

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
    """It owns every region, also those lent to a worker, until their search is reported done."""

    def __init__(self, root_box: Box, integer: Flags) -> None:
        self.root_box, self._integer = root_box, integer
        self.box = Box(root_box.lower.copy(), root_box.upper.copy())  # of the current region
        self.current: Region | None = None
        self.next: Region | None = None  # to be taken out of turn
        self.abandoned: list[Region] = []  # can't be split, so their bounds stand
        self.abandoned_bound = math.inf
        self.overall_bound = -math.inf  # proved for all regions at once, outside the tree
        self.capacity = math.inf  # of the heap; further regions are searched depth first
        self._heap = [Region(-math.inf)]
        self._stack: list[tuple[Region, float]] = []  # each with the least bound up to it
        self._loans: dict[int, tuple[list[Region], float]] = {}
        self._lent_bound = math.inf
        self._stand_in_bound = math.inf  # of the root's box, as one region that covers others
        self._inherited = Box(root_box.lower.copy(), root_box.upper.copy())
        self._packed = np.zeros(3 * len(root_box.lower))
        self._made, self._warm_bytes, self._warm_budget = 0, 0, WARM_START_MEMORY

    def __len__(self) -> int:
        lent = sum(len(regions) for regions, _ in self._loans.values())
        return self.waiting() + lent + (self.current is not None) + (self.next is not None)

    def __iter__(self) -> Iterator[Region]:
        """The regions that are left to search."""
        yield from filter(None, (self.current, self.next))
        yield from self._heap
        if self._stand_in_bound < math.inf:
            yield Region(self._stand_in_bound, 0, 1)
        yield from (region for region, _ in self._stack)
        for regions, _ in self._loans.values():
            yield from regions

    def waiting(self) -> int:
        return len(self._heap) + len(self._stack) + (self._stand_in_bound < math.inf)

    def own_bound(self) -> float:
        """The least bound of the regions that are left to search here."""
        bound = min(self._heap[0].bound if self._heap else math.inf, self._stand_in_bound)
        if self._stack:
            bound = min(bound, self._stack[-1][1])
        for region in (self.current, self.next):
            if region is not None and region.bound < bound:
                bound = region.bound
        return bound

    def open_bound(self) -> float:
        """The same, with the regions that workers are searching."""
        return min(self.own_bound(), self._lent_bound)

    def take(self) -> Region:
        self.current, self.next = self.next or self._pop(), None
        return self.current

    def _pop(self) -> Region:
        if not self._stack and (not self._heap or self._stand_in_bound < self._heap[0].bound):
            region, self._stand_in_bound = Region(self._stand_in_bound, 0, 1), math.inf
            return region
        region = self._stack.pop()[0] if self._stack else heapq.heappop(self._heap)
        self._warm_bytes -= _size(region.warm_start)
        return region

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
        if not restore_box(self._integer, self.root_box, np.frombuffer(b"".join(parts)), self.box):
            return False
        copy_box(self.box, self._inherited)
        return region.branch is None or apply_branch(region.branch, self._integer, self.box)

    def narrow_root(self, columns: Ints, lower: Floats, upper: Floats) -> bool:
        """False if nothing is left of one of these columns."""
        return narrow_columns(self._integer, self.root_box, columns, lower, upper)

    def changes(self, region: Region) -> Changes:
        """The region's changes, with all that has been done to `box` since it was restored."""
        if region.depth == 0:
            copy_box(self.box, self.root_box)
            return None
        if region.depth % LONGEST_CHAIN == 0:
            length = record_changes(self.root_box, self.box, self._packed)
            return self._packed[:length].tobytes(), None
        length = record_changes(self._inherited, self.box, self._packed)
        return self._packed[:length].tobytes(), region.changes

    def add(self, region: Region) -> None:
        self._made += 1
        bound, _, depth, changes, branch, warm_start, blind_splits = region
        if depth and changes is None and branch is None:
            self._stand_in_bound = min(self._stand_in_bound, bound)
            return
        deep = len(self._heap) >= self.capacity
        if self._warm_bytes >= self._warm_budget and not deep:
            warm_start = None
        self._warm_bytes += _size(warm_start)
        entry = Region(bound, -self._made, depth, changes, branch, warm_start, blind_splits)
        if deep:
            self._stack.append((entry, min(bound, self._stack[-1][1]) if self._stack else bound))
        else:
            heapq.heappush(self._heap, entry)

    def set_aside(self, region: Region) -> None:
        """Keep a region that only the gap closes: its bound counts, and the gap may narrow."""
        if self.capacity == math.inf:
            self.add(region._replace(warm_start=None))
        else:  # to save memory, the root's box stands in for all of them
            self._stand_in_bound = min(self._stand_in_bound, region.bound)

    def abandon(self, region: Region) -> None:
        self.abandoned.append(region)
        self.abandoned_bound = min(self.abandoned_bound, region.bound)

    def prune(self, cutoff: float) -> None:
        """Regions on the stack are few, and are dropped in their turn."""
        self._heap = [region for region in self._heap if region.bound < cutoff]
        heapq.heapify(self._heap)
        if self._stand_in_bound >= cutoff:
            self._stand_in_bound = math.inf
        kept = (*self._heap, *(region for region, _ in self._stack))
        self._warm_bytes = sum(_size(region.warm_start) for region in kept)

    def stop_growing(self) -> None:
        if self.capacity == math.inf:
            self.capacity, self._warm_budget = len(self._heap), self._warm_bytes

    def clear(self) -> None:
        self._heap, self._stack, self.abandoned = [], [], []
        self.current = self.next = None
        self._warm_bytes, self._stand_in_bound, self.abandoned_bound = 0, math.inf, math.inf

    def lend(self, borrower: int, most: int, target: float) -> list[Region]:
        """Every other one of the best regions under the target, so that good ones stay behind."""
        best: list[Region] = []
        while len(best) < 2 * most and (
            self._stack or (self._heap and self._heap[0].bound < target)
        ):
            best.append(self._pop())
        for region in reversed(best[1::2]):
            self.add(region)
        if lent := best[::2]:
            self._loans[borrower] = lent, min(region.bound for region in lent)
            self._lent_bound = min(self._lent_bound, self._loans[borrower][1])
        return lent

    def end_loan(self, borrower: int) -> list[Region]:
        """The caller adds these regions again, or what is left of them."""
        lent, _ = self._loans.pop(borrower, ([], math.inf))
        self._lent_bound = min((bound for _, bound in self._loans.values()), default=math.inf)
        return lent


def apply_branch(branch: Branch, integer: Flags, box: Box) -> bool:
    ends = (branch.limit, math.inf) if branch.up else (-math.inf, branch.limit)
    return narrow_column(integer, box, branch.column, *ends)


def _size(warm_start: WarmStart | None) -> int:
    return 0 if warm_start is None else warm_start.statuses.nbytes + warm_start.cuts.nbytes
