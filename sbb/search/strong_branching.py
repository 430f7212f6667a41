"""Strong branching: bound both children of a candidate by a few pivots, and choose by the gains."""

import math
from collections.abc import Iterable
from typing import NamedTuple

from sbb.domain.domain import Branch
from sbb.lp.relaxation import LpRelaxation
from sbb.lp.warm_start import WarmStart
from sbb.search.debug_point import DebugPoint
from sbb.search.pseudocosts import Pseudocosts, least_gain
from sbb.search.split import Split
from sbb.search.trial_boxes import TrialBoxes
from sbb.standard.form_kernel import Box
from sbb.statistics import Statistics

ITERATIONS = 60
SHARE, BASE_BUDGET = 0.25, 300_000
LOOKAHEAD = 4  # The choice is made after this many candidates without a better one.


class Candidate(NamedTuple):
    """Its score is its weight times the product of its children's gains."""

    split: Split
    gains: float | None = None  # This is the expected product. Without it, a trial finds out.
    weight: float = 1.0


class StrongBranching:
    def __init__(
        self,
        lp: LpRelaxation,
        trials: TrialBoxes,
        pseudocosts: Pseudocosts,
        debug: DebugPoint,
        stats: Statistics,
    ) -> None:
        self._lp, self._trials, self._pseudocosts, self._debug = lp, trials, pseudocosts, debug
        self._record = stats.technique("strong_branching")
        self._spatial_record = stats.technique("spatial_strong_branching")

    def is_affordable(self) -> bool:
        """Whether there is work left for a trial on a fractional integer."""
        return self._record.fixed_budget(SHARE, BASE_BUDGET) > 0

    def choose(
        self, box: Box, candidates: Iterable[Candidate], value: float, cutoff: float
    ) -> Split:
        """The best split, or the first that loses a child. All are spatial, or none is.

        Trials tighten the box, and the LP's solution is that of the last one afterwards.
        """
        best, best_score, since_best = None, -1.0, 0
        start, node_bound, floor = None, -math.inf, least_gain(value, cutoff)
        for split, gains, weight in candidates:
            if gains is None:
                start = start or self._lp.warm_start()
                split = self._try(box, split, cutoff, start)
                node_bound = max(node_bound, min(split.bounds))
                if split.is_decided:
                    return split.with_least_bound(node_bound)
                gains = math.prod(max(bound - value, floor) for bound in split.bounds)
            if best is None or weight * gains > best_score:
                best, best_score, since_best = split, weight * gains, 0
            elif (since_best := since_best + 1) >= LOOKAHEAD:
                break
        assert best is not None
        return best.with_least_bound(node_bound)

    def _try(self, box: Box, split: Split, cutoff: float, start: WarmStart) -> Split:
        with self._spatial_record if split.is_spatial else self._record as record:
            first, second = (self._bound(box, branch, cutoff, start) for branch in split.branches)
            split = self._trials.narrow(box, split, (first, second), cutoff)
        record.count_gains(split.is_decided)
        return split

    def _bound(self, box: Box, branch: Branch, cutoff: float, start: WarmStart) -> float:
        """The child's dual bound. `start` is the node's warm start."""
        lp, bound = self._lp, math.inf
        if (trial := self._trials.propagate(box, branch, cutoff)) is not None:
            lp.move_to(trial, start, lp.is_lazy)
            bound = lp.solve(ITERATIONS, cutoff)
            self._debug.enter(trial)
            self._debug.after_bounding("strong branching", lp.buffer, bound, cutoff)
            self._debug.enter(box)
            lp.fix_by_reduced_costs(trial, bound, cutoff)
        self._pseudocosts.update(branch, bound, cutoff)
        return bound
