"""The gap at which a point counts as optimal."""

import math
import sys
from typing import NamedTuple


class Gaps(NamedTuple):
    relative: float
    absolute: float

    def target(self, objective: float) -> float:
        """The dual bound that proves this objective value, as minimised, optimal."""
        if objective == math.inf:
            return math.inf
        allowed = max(self.absolute, self.relative * abs(objective))
        return max(objective - allowed, -sys.float_info.max)
