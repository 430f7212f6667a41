"""Probing at a node: propagate both children of the best candidates, without an LP."""

import math

from sbb.arrays import Floats, Ints
from sbb.domain.domain import copy_of
from sbb.domain.fbbt import Propagator
from sbb.search.debug_point import DebugPoint
from sbb.search.inference_scores import InferenceScores
from sbb.search.probing_in_tree_kernel import probe_candidates
from sbb.search.split import Split, integer_split
from sbb.standard.form_kernel import Box
from sbb.statistics import Statistics

MOST_CANDIDATES = 8
SHARE, BASE_BUDGET = 0.1, 20_000


class ProbingInTree:
    def __init__(
        self,
        propagator: Propagator,
        root_box: Box,
        inferences: InferenceScores,
        debug: DebugPoint,
        stats: Statistics,
    ) -> None:
        self._propagator, self._history, self._debug = propagator, inferences.history, debug
        self._stats, self._record = stats, stats.technique("probing_in_tree")
        self._boxes = copy_of(root_box), copy_of(root_box)
        self._work = 0.4 * propagator.work + 0.008 * len(root_box.lower)  # for each candidate

    def is_affordable(self) -> bool:
        return self._record.budget(SHARE, BASE_BUDGET) > 0

    def run(self, box: Box, ranked: Ints, x: Floats, value: float, cutoff: float) -> Split | None:
        """Tighten the box by the first few columns. Returns the last split that lost a child.

        Probes are cheap beside an LP, so they go on after a split has lost one.
        """
        columns = ranked[:MOST_CANDIDATES]
        with self._record:
            feasible, decided, column = self._propagator.run_kernel(
                probe_candidates, box, cutoff, columns, x, self._history, *self._boxes
            )
            self._stats.add_work(20 + len(columns) * self._work)
        self._record.count_gains(decided)
        self._debug.after_tightening("probing in the tree", box, feasible, cutoff)
        if not decided:
            return None
        split, is_up = integer_split(column, x, value), box.lower[column] > x[column]
        first, second = (
            -math.inf if feasible and branch.up == is_up else math.inf for branch in split.branches
        )
        return Split(split.branches, (first, second), is_decided=True)
