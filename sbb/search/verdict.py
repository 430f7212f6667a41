"""The one place where bounds become a status. Values are as minimised."""

import math
import sys
from typing import NamedTuple

from sbb.result import Status


class Gaps(NamedTuple):
    relative: float
    absolute: float

    def target(self, objective: float) -> float:
        """The bound that proves this objective value optimal."""
        if objective == math.inf:
            return math.inf
        allowed = max(self.absolute, self.relative * abs(objective))
        return max(objective - allowed, -sys.float_info.max)


def ceiling_for(cutoff: float) -> float:
    """The bound that rules out a point as good as the user's cutoff, whatever the rounding."""
    return min(cutoff + 1e-6 * max(1.0, abs(cutoff)), sys.float_info.max)


def verdict(
    objective: float,
    bound: float,
    gaps: Gaps,
    ray: bool,
    stop: Status | None,
    ceiling: float = math.inf,
) -> Status:
    """`objective` is that of a checked point, or inf. `ray` says that a descent without end was
    proved. `stop` is the limit that ended the search, if any. Nothing was sought above `ceiling`.
    """
    if objective == math.inf:
        if bound < ceiling:
            return stop or Status.UNPROVEN
        return Status.INFEASIBLE if ceiling == math.inf else Status.CUTOFF
    if bound >= gaps.target(objective):
        return Status.OPTIMAL
    if bound == -math.inf and ray:
        return Status.UNBOUNDED
    return stop or Status.UNPROVEN
