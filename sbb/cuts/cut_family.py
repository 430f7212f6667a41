"""The interface that every generator of cuts has."""

from abc import ABC, abstractmethod

from sbb.lp.relaxation import LpRelaxation
from sbb.lp.row_buffer_kernel import RowBuffer
from sbb.statistics import TechniqueStatistics

# In the tree, a family is dropped after this many calls, and this many more for each cut it gave.
TRIAL_CALLS, CALLS_PER_CUT = 100, 50


class CutFamily(ABC):
    """A generator of cuts. A subclass sets itself up for one model, and overrides what differs."""

    name: str  # This is the technique's name in the options and in the statistics.
    applies = True  # If the model has nothing for it to cut, the family is never called.
    root_only = False
    is_global = False  # Its cuts hold on the root's box wherever they are found, and are pooled.
    # Selected cuts are candidates, which compete with those of the other families. Otherwise all
    # cuts go straight into the LP and none into the pool, and the family counts its own work.
    needs_selection = True
    work = 0.0  # This is the estimated work of one call.

    @abstractmethod
    def separate(self, lp: LpRelaxation, cuts: RowBuffer, gap: float) -> None:
        """Append to `cuts` rows that hold on `lp.box`, and that `lp.x` may violate.

        `gap` is the primal bound less the node's dual bound. It tells how exact a cut need be.
        """

    def should_run(self, depth: int, record: TechniqueStatistics) -> bool:
        """Whether a call is worth its work, given what the family has gained so far."""
        return depth == 0 or not record.is_fruitless(TRIAL_CALLS, CALLS_PER_CUT)
