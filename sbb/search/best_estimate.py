"""Best-estimate selection: every other node is the one whose best point is expected to be best.

The order of the nodes matters only until the optimum is found, and this order finds it sooner.
The other turns go to the best bound, so that the dual bound keeps rising.
"""

import heapq
import math
from typing import Generic, TypeVar

from sbb.statistics import Statistics

T = TypeVar("T")

MOST_LISTED = 1000  # With twice as many entries, only this many of the best are kept.


class BestEstimate(Generic[T]):
    """An index of the most promising open nodes, by their `order`. The queue still owns them."""

    def __init__(self, stats: Statistics) -> None:
        self._stats, self._record = stats, stats.technique("best_estimate")
        self._has_turn = False
        self._nodes: dict[int, T] = {}
        self._heap: list[tuple[float, int]] = []  # It may hold orders that are no longer listed.

    def add(self, estimate: float, order: int, node: T) -> None:
        if not math.isfinite(estimate):
            return
        self._nodes[order] = node
        heapq.heappush(self._heap, (estimate, order))
        if len(self._heap) >= 2 * MOST_LISTED:
            self._heap = sorted(item for item in self._heap if item[1] in self._nodes)[:MOST_LISTED]
            self._nodes = {order: self._nodes[order] for _, order in self._heap}

    def discard(self, order: int) -> None:
        self._nodes.pop(order, None)

    def clear(self) -> None:
        self._nodes, self._heap = {}, []

    def pop_if_due(self) -> T | None:
        self._has_turn = not self._has_turn
        if not (self._nodes and self._has_turn):
            return None
        with self._record:
            while (node := self._nodes.pop(heapq.heappop(self._heap)[1], None)) is None:
                pass
            self._stats.add_work(3)
        return node
