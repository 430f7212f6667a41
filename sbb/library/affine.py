"""A vector of weighted sums of a graph's nodes. Its linear algebra takes no loop over elements."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sbb.arrays import Floats
from sbb.library.labels import Positions
from sbb.model.graph import ExprId, Graph


class Affine(NamedTuple):
    """Element i is constant[i] plus weight * node, summed over start[i]:start[i + 1]."""

    start: Positions
    node: Positions
    weight: Floats
    constant: Floats

    @classmethod
    def of_numbers(cls, values: Floats) -> "Affine":
        return cls(np.zeros(len(values) + 1, np.intp), np.zeros(0, np.intp), np.zeros(0), values)

    @classmethod
    def of_nodes(cls, nodes: Positions) -> "Affine":
        return cls(np.arange(len(nodes) + 1), nodes, np.ones(len(nodes)), np.zeros(len(nodes)))

    @classmethod
    def joined(cls, parts: Sequence["Affine"]) -> "Affine":
        if len(parts) == 1:
            return parts[0]
        lengths = np.concatenate([part.lengths for part in parts])
        _, nodes, weights, constants = zip(*parts, strict=True)
        return cls(_starts(lengths), *map(np.concatenate, (nodes, weights, constants)))

    @property
    def lengths(self) -> Positions:
        return self.start[1:] - self.start[:-1]

    @property
    def is_constant(self) -> bool:
        return not len(self.node)

    @property
    def is_finite(self) -> bool:
        return bool(np.isfinite(self.weight).all() and np.isfinite(self.constant).all())

    def replaced(self, positions: Positions, others: "Affine") -> "Affine":
        """With the elements at these positions exchanged for the others."""
        order = np.arange(len(self.constant))
        order[positions] = len(order) + np.arange(len(positions))
        return Affine.joined([self, others]).take(order)

    def take(self, positions: Positions) -> "Affine":
        first = self.start[positions]
        lengths = self.start[positions + 1] - first
        start = _starts(lengths)
        entries = np.arange(start[-1]) + (first - start[:-1]).repeat(lengths)
        return Affine(start, self.node[entries], self.weight[entries], self.constant[positions])

    def scaled(self, how: np.ufunc, by: Floats) -> "Affine":
        """Each element multiplied or divided by its number."""
        weight = how(self.weight, by.repeat(self.lengths))
        return self._replace(weight=weight, constant=how(self.constant, by))

    def totals(self, targets: Positions, count: int) -> "Affine":
        """`count` sums, where element i goes into sum targets[i]."""
        constant = np.bincount(targets, self.constant, count).astype(float)
        if self.is_constant:
            return Affine.of_numbers(constant)
        width = int(self.node.max()) + 1
        keys, slots = np.unique(
            targets.repeat(self.lengths) * width + self.node, return_inverse=True
        )
        start = np.searchsorted(keys, np.arange(count + 1) * width)
        return Affine(start, keys % width, np.bincount(slots, self.weight).astype(float), constant)

    def nodes(self, graph: Graph) -> list[ExprId]:
        """A node of the graph for each element."""
        if (self.lengths == 1).all() and (self.weight == 1).all() and not self.constant.any():
            return self.node.tolist()
        start, constants = self.start.tolist(), self.constant.tolist()
        terms = list(zip(self.node.tolist(), self.weight.tolist(), strict=True))
        return [
            graph.sum(dict(terms[first:end]), constant)
            for first, end, constant in zip(start, start[1:], constants, strict=False)
        ]


def _starts(lengths: Positions) -> Positions:
    start = np.zeros(len(lengths) + 1, np.intp)
    lengths.cumsum(out=start[1:])
    return start
