"""Inference scores: how much propagation has made of the branches on each integer.

See Achterberg and Berthold, *Hybrid Branching*. They decide where the dual bound does not move.
"""

import numpy as np

from sbb.arrays import Floats, Ints
from sbb.search.branching_kernel import PseudocostSums
from sbb.search.inference_scores_kernel import InferenceHistory, score_inferences
from sbb.statistics import Statistics


class InferenceScores:
    """The kernels of trials write `history`. It fills quickly, so no checkpoint holds it."""

    def __init__(self, columns: int, is_used: bool, stats: Statistics) -> None:
        table = np.zeros((4, 2 * columns + 2))
        self.history = InferenceHistory(PseudocostSums(*table[:2]), PseudocostSums(*table[2:]))
        self._is_used, self._stats = is_used, stats
        self._record = stats.technique("inference_scores")

    def weights(self, columns: Ints) -> Floats:
        """The factors by which these columns' scores are multiplied in the hybrid score."""
        weights = np.ones(len(columns))
        if self._is_used:
            with self._record:
                score_inferences(self.history, columns, weights)
                self._stats.add_work(5 + 0.02 * len(columns))
        return weights
