"""The open nodes: by dual bound or by estimate, or depth first once memory is short."""

import heapq
import math
from collections.abc import Iterator
from typing import NamedTuple

from sbb.domain.domain import Branch, Changes
from sbb.lp.warm_start import WarmStart
from sbb.search.best_estimate import BestEstimate

# Open nodes may hold this many bytes of warm starts. Further ones start from the root's.
WARM_START_MEMORY = 500_000_000
MOST_TAKEN = 0.1  # The heap is rebuilt once this share of its nodes has been selected by estimate.


class Node(NamedTuple):
    bound: float  # the dual bound
    order: int = 0  # Among equal bounds, the newest node comes first.
    depth: int = 0
    changes: Changes = None
    branch: Branch | None = None
    warm_start: WarmStart | None = None
    fallback_branches: int = 0  # how many branches in a row had no violation to go by
    estimate: float = math.inf  # of its best point


class NodeQueue:
    """It owns every node that is not pruned, also those lent to a worker or being processed.

    So whenever a limit stops the search, `dual_bound` holds.
    """

    def __init__(self, by_estimate: BestEstimate[Node] | None = None) -> None:
        self.current: Node | None = None
        self.unresolved: list[Node] = []  # These can't be branched on, so their bounds stand.
        self.unresolved_bound = math.inf
        self.global_bound = -math.inf  # It was proved for all nodes at once, outside the tree.
        self._next: Node | None = None  # This is the child that a plunge goes on with.
        self._heap: list[Node] = []
        # A node that is selected by its estimate stays in the heap for a while, but never on top.
        self._by_estimate, self._taken = by_estimate, set[int]()
        self._capacity = math.inf  # of the heap; further nodes go on the stack
        self._stack: list[tuple[Node, float]] = []  # Each comes with the least bound up to it.
        self._loans: dict[int, tuple[list[Node], float]] = {}
        self._lent_bound = math.inf
        # To save memory, one node with the root's box and this bound may replace many others.
        self._merged_bound = math.inf
        self._made, self._warm_bytes, self._warm_budget = 0, 0, WARM_START_MEMORY

    def __len__(self) -> int:
        lent = sum(len(nodes) for nodes, _ in self._loans.values())
        return self.waiting() + lent + (self.current is not None)

    def __iter__(self) -> Iterator[Node]:
        """The nodes that are left to search."""
        yield from filter(None, (self.current, self._next))
        yield from (node for node in self._heap if node.order not in self._taken)
        if self._merged_bound < math.inf:
            yield Node(self._merged_bound, depth=1)
        yield from (node for node, _ in self._stack)
        for nodes, _ in self._loans.values():
            yield from nodes

    def waiting(self) -> int:
        """How many nodes `select` can choose from."""
        merged = self._merged_bound < math.inf
        return len(self._heap) - len(self._taken) + len(self._stack) + merged + self.is_plunging()

    def is_plunging(self) -> bool:
        return self._next is not None

    def own_bound(self) -> float:
        """The least bound of the nodes that are left to search in this process."""
        bound = min(self._heap[0].bound if self._heap else math.inf, self._merged_bound)
        if self._stack:
            _, least = self._stack[-1]
            bound = min(bound, least)
        for node in (self.current, self._next):
            if node is not None and node.bound < bound:
                bound = node.bound
        return bound

    def open_bound(self) -> float:
        """The same, with the nodes that workers are searching."""
        return min(self.own_bound(), self._lent_bound)

    def dual_bound(self) -> float:
        """The same with the unresolved nodes, or else the global bound if that is better."""
        return max(min(self.open_bound(), self.unresolved_bound), self.global_bound)

    def select(self) -> Node:
        """Make the next node the current one: the child of a plunge, or else the best."""
        self.current, self._next = self._next or self._pop_by_estimate() or self._pop(), None
        return self.current

    def _pop_by_estimate(self) -> Node | None:
        node = self._by_estimate.pop_if_due() if self._by_estimate else None
        if node is not None:
            self._taken.add(node.order)
            self._warm_bytes -= _size(node.warm_start)
            self._drop_taken_from_top()
            if len(self._taken) > MOST_TAKEN * len(self._heap):
                self._rebuild_heap()
        return node

    def _drop_taken_from_top(self) -> None:
        while self._taken and self._heap[0].order in self._taken:
            self._taken.remove(heapq.heappop(self._heap).order)

    def _rebuild_heap(self) -> None:
        self._heap = [node for node in self._heap if node.order not in self._taken]
        heapq.heapify(self._heap)
        self._taken.clear()

    def _pop(self) -> Node:
        if not self._stack and (not self._heap or self._merged_bound < self._heap[0].bound):
            node, self._merged_bound = Node(self._merged_bound, depth=1), math.inf
            return node
        node = self._stack.pop()[0] if self._stack else heapq.heappop(self._heap)
        self._warm_bytes -= _size(node.warm_start)
        self._drop_taken_from_top()
        if self._by_estimate:
            self._by_estimate.discard(node.order)
        return node

    def raise_bound(self, bound: float) -> float:
        """Give the current node this bound, if it is better. Returns the bound that it has then."""
        assert self.current is not None
        if bound > self.current.bound:
            self.current = Node(bound, *self.current[1:])
        return self.current.bound

    def raise_global_bound(self, bound: float) -> None:
        self.global_bound = max(self.global_bound, bound)

    def drop_current(self) -> None:
        """Call this once the current node is pruned, or other nodes cover it."""
        self.current = None

    def plunge_into(self, node: Node) -> None:
        self._next = node

    def add(self, node: Node) -> None:
        self._made += 1
        bound, _, depth, changes, branch, warm_start, fallback_branches, estimate = node
        if depth and changes is None and branch is None:
            self._merged_bound = min(self._merged_bound, bound)
            return
        is_full = len(self._heap) >= self._capacity
        if self._warm_bytes >= self._warm_budget and not is_full:
            warm_start = None
        self._warm_bytes += _size(warm_start)
        entry = Node(
            bound, -self._made, depth, changes, branch, warm_start, fallback_branches, estimate
        )
        if is_full:
            _, least = self._stack[-1] if self._stack else (None, bound)
            self._stack.append((entry, min(bound, least)))
        else:
            heapq.heappush(self._heap, entry)
            if self._by_estimate and self._capacity == math.inf:
                self._by_estimate.add(estimate, entry.order, entry)

    def set_aside(self, node: Node) -> None:
        """Keep a node that only the gap closes: its bound counts, and the gap may narrow."""
        if self._capacity == math.inf:
            self.add(node._replace(warm_start=None))
        else:
            self._merged_bound = min(self._merged_bound, node.bound)

    def add_unresolved(self, node: Node) -> None:
        self.unresolved.append(node)
        self.unresolved_bound = min(self.unresolved_bound, node.bound)

    def prune(self, cutoff: float) -> None:
        """Nodes on the stack are few, and are pruned when they are selected."""
        for node in self._heap:
            if node.bound >= cutoff:
                self._taken.add(node.order)
                if self._by_estimate:
                    self._by_estimate.discard(node.order)
        self._rebuild_heap()
        if self._merged_bound >= cutoff:
            self._merged_bound = math.inf
        kept = (*self._heap, *(node for node, _ in self._stack))
        self._warm_bytes = sum(_size(node.warm_start) for node in kept)

    def switch_to_depth_first(self) -> None:
        """From now on, search new nodes depth first."""
        if self._capacity == math.inf:
            self._forget_estimates()
            self._capacity, self._warm_budget = len(self._heap), self._warm_bytes

    def _forget_estimates(self) -> None:
        self._rebuild_heap()
        if self._by_estimate:
            self._by_estimate.clear()

    def clear(self, depth_first: bool = False) -> None:
        self._forget_estimates()
        self._heap, self._stack, self.unresolved = [], [], []
        self.current = self._next = None
        self._warm_bytes, self._merged_bound, self.unresolved_bound = 0, math.inf, math.inf
        self._capacity = 0 if depth_first else math.inf

    def lend(self, worker: int, most: int, target: float) -> list[Node]:
        """Every other one of the best nodes under the target, so that good ones stay behind."""
        best: list[Node] = []
        while len(best) < 2 * most and (
            self._stack or (self._heap and self._heap[0].bound < target)
        ):
            best.append(self._pop())
        for node in reversed(best[1::2]):
            self.add(node)
        if lent := best[::2]:
            bound = min(node.bound for node in lent)
            self._loans[worker], self._lent_bound = (lent, bound), min(self._lent_bound, bound)
        return lent

    def end_loan(self, worker: int) -> list[Node]:
        """The caller adds these nodes again, or what is left of them."""
        lent, _ = self._loans.pop(worker, ([], math.inf))
        self._lent_bound = min((bound for _, bound in self._loans.values()), default=math.inf)
        return lent


def _size(warm_start: WarmStart | None) -> int:
    return 0 if warm_start is None else warm_start.size
