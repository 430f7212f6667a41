"""OBBT after spatial branches, for as long as it keeps closing nodes."""

import math
from collections.abc import Callable

from sbb.domain.domain import Branch
from sbb.heuristics.incumbent import Incumbent
from sbb.statistics import Statistics

SHARE = 0.15  # of all work, at average success
LEAST_WORK, WORK_SHARE = 20_000, 0.05  # One call may spend the larger of these.
CLOSED_SHARE = 0.8  # A call is a gain if it closes this much of the node's gap.


class ObbtInTree:
    """Decides when a node gets OBBT, and how much. The node loop supplies the tightening."""

    def __init__(self, incumbent: Incumbent, stats: Statistics) -> None:
        self._incumbent, self._stats = incumbent, stats
        self._record = stats.technique("obbt_in_tree")

    def is_due(self, branch: Branch | None) -> bool:
        if not (branch and branch.spatial and self._incumbent.value < math.inf):
            return False
        return self._record.budget(SHARE) > 0

    def run(self, before: float, tighten: Callable[[float], float]) -> float:
        """`tighten` spends the given work on OBBT, and returns the node's new dual bound."""
        with self._record:
            bound = tighten(max(LEAST_WORK, WORK_SHARE * self._stats.work))
        self._record.count_gains(bound - before > CLOSED_SHARE * (self._incumbent.target - before))
        return bound
