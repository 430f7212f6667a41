"""The one place where bounds become a status. Values are as minimised."""

import math
import sys

from sbb.gaps import Gaps
from sbb.result import Status
from sbb.tolerances import CUTOFF_MARGIN


def ceiling_for(cutoff: float) -> float:
    """The bound that rules out a point as good as the user's cutoff, whatever the rounding."""
    return min(cutoff + CUTOFF_MARGIN * max(1.0, abs(cutoff)), sys.float_info.max)


def decide_status(
    objective: float,
    bound: float,
    gaps: Gaps,
    is_unbounded: bool,
    stop: Status | None,
    ceiling: float = math.inf,
) -> Status:
    """`objective` is that of a checked point, or inf. `bound` is the dual bound.

    `is_unbounded` says that an unbounded ray or path was proved. `stop` is the limit that ended the
    search, if any. Nothing was sought above `ceiling`.
    """
    if objective == math.inf:
        if bound < ceiling:
            return stop or Status.UNPROVEN
        return Status.INFEASIBLE if ceiling == math.inf else Status.CUTOFF
    if bound >= gaps.target(objective):
        return Status.OPTIMAL
    if bound == -math.inf and is_unbounded:
        return Status.UNBOUNDED
    return stop or Status.UNPROVEN
