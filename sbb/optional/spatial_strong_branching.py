"""When the arguments of violated terms get trials of strong branching.

See Dey, Han and Wang, *Extreme Strong Branching for QCQPs*. The trials tighten the node's bounds,
and those near the root give the spatial pseudocosts their first values.
"""

from sbb.standard.form_kernel import Box
from sbb.statistics import Statistics

SHARE, BASE_BUDGET = 0.25, 100_000
WIDEST = 1e6  # A wider interval takes many splits before any gain shows, so a trial says nothing.


class SpatialStrongBranching:
    def __init__(self, stats: Statistics) -> None:
        self._record = stats.technique("spatial_strong_branching")

    def is_due(self, box: Box, columns: list[int]) -> bool:
        if self._record.fixed_budget(SHARE, BASE_BUDGET) <= 0:
            return False
        return bool((box.upper[columns] - box.lower[columns]).max() <= WIDEST)
