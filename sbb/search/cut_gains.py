"""Whether a node's LP is worth solving again with its new cuts, before it is split on an integer.

If not, the cuts first act in the children's LPs, which saves a solve. But the node's bound and the
pseudocosts then miss what the cuts gain, so that must be small beside the gain of a branch.
"""

import math

from sbb.domain.domain import Branch

SHALLOWEST = 3  # Above this depth, the LP is always solved again.
NEGLIGIBLE_SHARE = 0.25  # of the gain of a branch
SAMPLE_INTERVAL = 10  # Every so many nodes are solved again, to keep the sums up to date.


class CutGains:
    """It sums what a node's first round of cuts has gained, and what its branch had."""

    def __init__(self) -> None:
        self._of_cuts = self._of_branches = 0.0
        self._nodes = 0

    def update(self, branch: Branch | None, before: float, after: float) -> None:
        """These are the LP's bounds before and after the round."""
        if branch and branch.distance and math.isfinite(after - before - branch.parent_value):
            self._of_cuts += max(after - before, 0.0)
            self._of_branches += max(before - branch.parent_value, 0.0)

    def is_worth_resolving(self, depth: int, round_number: int) -> bool:
        if depth < SHALLOWEST:
            return True
        if round_number > 1:
            return False
        self._nodes += 1
        is_sampled = self._nodes % SAMPLE_INTERVAL == 0
        return is_sampled or self._of_cuts >= NEGLIGIBLE_SHARE * self._of_branches
