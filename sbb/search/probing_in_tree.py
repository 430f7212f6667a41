"""Probing at a node: propagate both children of the best candidates, without an LP."""

import math

from sbb.arrays import Floats, Ints
from sbb.search.split import Split, integer_split
from sbb.search.trial_boxes import TrialBoxes
from sbb.standard.form_kernel import Box
from sbb.statistics import Statistics

MOST_CANDIDATES = 8
SHARE, BASE_BUDGET = 0.1, 20_000


class ProbingInTree:
    def __init__(self, trials: TrialBoxes, stats: Statistics) -> None:
        self._trials, self._record = trials, stats.technique("probing_in_tree")

    def is_affordable(self) -> bool:
        return self._record.budget(SHARE, BASE_BUDGET) > 0

    def run(self, box: Box, ranked: Ints, x: Floats, value: float, cutoff: float) -> Split | None:
        """Tighten the box by the first few columns. Returns the last split that lost a child.

        Probes are cheap beside an LP, so they go on after a split has lost one.
        """
        with self._record:
            feasible, decided, column = self._trials.probe(box, cutoff, ranked[:MOST_CANDIDATES], x)
        self._record.count_gains(decided)
        if not decided:
            return None
        split, is_up = integer_split(column, x, value), box.lower[column] > x[column]
        first, second = (
            -math.inf if feasible and branch.up == is_up else math.inf for branch in split.branches
        )
        return Split(split.branches, (first, second), is_decided=True)
