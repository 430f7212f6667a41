"""Inference scores: how much propagation has made of the branches on each integer.

See Achterberg and Berthold, *Hybrid Branching*. They decide where the dual bound does not move.
"""

import numpy as np

from sbb.arrays import Floats, Ints
from sbb.domain.domain import Branch
from sbb.search.branching_kernel import PseudocostSums
from sbb.search.inference_scores_kernel import InferenceHistory, observe_trial, score_inferences
from sbb.statistics import Statistics

# Each trial multiplies the weight of the earlier ones by this, as its node is the most relevant.
MEMORY = 0.3


class InferenceScores:
    """It learns from trials. That is quick, so no checkpoint and no task holds its table."""

    def __init__(self, columns: int, is_used: bool, stats: Statistics) -> None:
        table = np.zeros((4, 2 * columns + 2))
        self._history = InferenceHistory(PseudocostSums(*table[:2]), PseudocostSums(*table[2:]))
        self._is_used, self._stats = is_used, stats
        self._record = stats.technique("inference_scores")

    def update(self, branch: Branch, narrowed: int | None) -> None:
        """The branch's propagation has narrowed this many columns. None if it left nothing."""
        observe_trial(
            self._history, branch.column, branch.up, narrowed or 0, narrowed is None, MEMORY
        )

    def weights(self, columns: Ints) -> Floats:
        """The factors by which these columns' scores are multiplied in the hybrid score."""
        weights = np.ones(len(columns))
        if self._is_used:
            with self._record:
                score_inferences(self._history, columns, weights)
                self._stats.add_work(5 + 0.02 * len(columns))
        return weights
