"""The one place where bounds become a status. Values are as minimised."""

import math
import sys
from typing import NamedTuple

from sbb.result import Status

# An objective under this, with no bound to be had, is taken as evidence of unboundedness.
DIVERGED = -1e20


class Gaps(NamedTuple):
    relative: float
    absolute: float

    def target(self, objective: float) -> float:
        """The bound that proves this objective value optimal."""
        if objective == math.inf:
            return math.inf
        allowed = max(self.absolute, self.relative * abs(objective))
        return max(objective - allowed, -sys.float_info.max)


def verdict(
    objective: float, bound: float, gaps: Gaps, ray: bool, stop: Status | None, ended: bool
) -> Status:
    """`objective` is that of a checked point, or inf. `ray` says that a descent without end was
    found from it. `stop` is the limit that ended the search, if one did; `ended` says that
    the search ran its course.
    """
    if objective == math.inf:
        return Status.INFEASIBLE if bound == math.inf else stop or Status.UNPROVEN
    if bound >= gaps.target(objective):
        return Status.OPTIMAL
    if bound == -math.inf and (ray or (ended and objective < DIVERGED)):
        return Status.UNBOUNDED
    return stop or Status.UNPROVEN
