"""Pseudocosts: how much the dual bound has gained from branches on each column."""

import math

import numpy as np

from sbb.domain.domain import Branch
from sbb.search.branching_kernel import DOWN, UP, PseudocostSums, entry_of, observe
from sbb.tolerances import LEAST_BRANCHING_GAIN, NEGLIGIBLE_GAIN, SMALLEST_SIZE

# An infeasible child counts as a gain of this share of the parent's bound, at most.
INFEASIBLE_GAIN = 0.3


def least_gain(value: float, cutoff: float) -> float:
    """What a child of a node with this finite LP value gains at least, in a score."""
    gap = cutoff - value if cutoff < math.inf else 0.0
    return max(NEGLIGIBLE_GAIN * gap, LEAST_BRANCHING_GAIN * max(abs(value), SMALLEST_SIZE))


class Pseudocosts:
    """Integer branches and spatial ones are kept apart, as their units differ."""

    def __init__(self, columns: int) -> None:
        # The layout of this table is part of the checkpoint format.
        self._table = np.zeros((4, 2 * columns + 2))
        self.integer, self.spatial = (
            PseudocostSums(*self._table[:2]),
            PseudocostSums(*self._table[2:]),
        )

    def update(self, branch: Branch | None, value: float, cutoff: float) -> None:
        """Take note of the LP value that a branch led to."""
        if branch is not None and branch.distance:
            parent = branch.parent_value
            gain = min(value, cutoff) - parent
            if value == math.inf:
                gain = min(gain, INFEASIBLE_GAIN * max(abs(parent), SMALLEST_SIZE))
            sums = self.spatial if branch.spatial else self.integer
            observe(sums, branch.column, branch.up, gain / branch.distance)

    def integer_samples(self, column: int) -> float:
        """How often an integer branch on the column was seen, in the rarer direction."""
        samples = self.integer.samples
        return min(samples[entry_of(column, DOWN)], samples[entry_of(column, UP)])

    def spatial_rate(self, column: int) -> float:
        """The gain for each unit of width, as a geometric mean; 0 until it is known well enough."""
        (total, samples), down, up = self.spatial, entry_of(column, DOWN), entry_of(column, UP)
        if min(samples[down], samples[up]) < 2:
            return 0.0
        return math.sqrt(total[down] / samples[down] * total[up] / samples[up])

    def table(self) -> np.ndarray:
        """A flat copy, for a worker or a checkpoint."""
        return self._table.flatten()

    def load(self, table: np.ndarray) -> None:
        self._table.ravel()[:] = table

    def add(self, table: np.ndarray) -> None:
        self.load(self._table.ravel() + table)
