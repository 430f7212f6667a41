"""Probing at a node: propagate both children of the best candidates, without an LP."""

import itertools
import math
from collections.abc import Iterable

from sbb.search.split import Split
from sbb.search.trial_boxes import TrialBoxes
from sbb.standard.form_kernel import Box
from sbb.statistics import Statistics

MOST_CANDIDATES = 8
SHARE, BASE_BUDGET = 0.15, 20_000


class ProbingInTree:
    def __init__(self, trials: TrialBoxes, stats: Statistics) -> None:
        self._trials, self._record = trials, stats.technique("probing_in_tree")

    def is_affordable(self) -> bool:
        return self._record.budget(SHARE, BASE_BUDGET) > 0

    def run(self, box: Box, splits: Iterable[Split], cutoff: float) -> Split | None:
        """Tighten the box by the first few splits. Returns the last that lost a child, if any.

        Probes are cheap beside an LP, so they go on after a split has lost one.
        """
        decided = None
        for split in itertools.islice(splits, MOST_CANDIDATES):
            with self._record:
                probed = self._trials.probe(box, split, cutoff)
            if probed.is_decided:
                self._record.count_gains()
                decided = probed
                if min(probed.bounds) == math.inf:
                    break
        return decided
