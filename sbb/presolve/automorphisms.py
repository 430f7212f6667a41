"""Symmetries of a set of relations, by colour refinement and individualisation.

The method is that of McKay and Piperno, "Practical graph isomorphism, II", without backtracking.
Colours are hashes and only guide the search: every permutation is checked on the relations
themselves. So a collision, or the end of the budget, can lose a symmetry but not invent one.
"""

from collections.abc import Hashable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sbb.arrays import Ints, ints
from sbb.limits import poll, polling
from sbb.statistics import Statistics

# Literal 2j is column j, and literal 2j + 1 is its mirror image.
Relation = tuple[int, frozenset[tuple[int, int]]]  # a label, and pairs of a label and a literal
Colours = NDArray[np.uint64]

LONGEST_CHAIN = 200  # levels
MOST_MISSES = 4  # A level ends after this many images of its leader have been tried in vain.


class Numbering(dict[Hashable, int]):
    """Numbers things, so that equal things and no others get the same number."""

    def __missing__(self, key: Hashable) -> int:
        self[key] = len(self)
        return len(self) - 1


class Level(NamedTuple):
    """One link of a stabiliser chain: the symmetries that fix all earlier leaders."""

    leader: int
    # For each other literal of its orbit: one nearer the leader, and the symmetry from that to it.
    orbit: dict[int, tuple[int, Ints]]


def _mixed(values: Colours) -> Colours:
    values = (values ^ (values >> np.uint64(31))) * np.uint64(0x9E3779B97F4A7C15) + np.uint64(1)
    return (values ^ (values >> np.uint64(29))) * np.uint64(0xBF58476D1CE4E5B9)


def _hashes(labels: list[int] | np.ndarray) -> Colours:
    return _mixed(np.array(labels, np.uint64))


def _matching(left: Colours, right: Colours) -> Ints | None:
    """A permutation that takes the left colours to the right ones, moving as little as it can."""
    moved = np.flatnonzero(left != right)
    sources, targets = (moved[np.argsort(side[moved], kind="stable")] for side in (left, right))
    if (left[sources] != right[targets]).any():
        return None
    image = np.arange(len(left), dtype=np.int32)
    image[sources] = targets
    return image


class Automorphisms:
    """Finds permutations of the literals that keep their domains and the set of relations.

    Only the images of the first `movers` literals are sought, since they determine the others.
    """

    def __init__(
        self, domains: list[int], relations: list[Relation], movers: int, stats: Statistics
    ) -> None:
        self._domains, self._movers, self._stats = ints(domains), movers, stats
        self._relations, self._known = relations, set(relations)
        edges = [(k, *edge) for k, (_, members) in enumerate(relations) for edge in members]
        self._owner, labels, self._literal = np.array(edges, np.int64).reshape(-1, 3).T.copy()
        self._edge_hashes = _hashes(labels)
        self._relation_hashes = _hashes([label for label, _ in relations])
        self._mirror = np.arange(len(domains)) ^ 1
        stats.add_work(len(edges))

    def chain(self, work: float) -> list[Level]:
        """The levels whose orbit is more than the leader, as far as this much work finds them."""
        end = self._stats.work + work
        path, leaders = [self._refined(_hashes(self._domains))], list[int]()
        while len(leaders) < LONGEST_CHAIN and self._stats.work < end - 0.6 * work:
            leader = self._next_leader(path, leaders)
            if leader is None:
                break
            leaders.append(leader)
            path.append(self._singled_out(path[-1], leader))
        if not leaders:
            return []
        self._discrete = self._spread(np.arange(self._movers, dtype=np.int32))
        generators, levels = list[Ints](), []
        for depth, leader in reversed(list(enumerate(leaders))):
            orbit, misses = _orbit(leader, generators), 0
            for other in self._cell(path[depth], path[depth][leader]).tolist():
                if misses >= MOST_MISSES or self._stats.work > end:
                    break
                if other != leader and other not in orbit:
                    found = self._search(path[depth:], leaders[depth:], other, end)
                    if found is None or (found[leaders[:depth]] != leaders[:depth]).any():
                        misses += 1
                    else:
                        generators.append(found)
                        orbit = _orbit(leader, generators)
            if orbit:
                levels.append(Level(leader, orbit))
        return levels[::-1]

    def _cell(self, colours: Colours, colour: np.uint64) -> np.ndarray:
        return np.flatnonzero(colours[: self._movers] == colour)

    def _next_leader(self, path: list[Colours], leaders: list[int]) -> int | None:
        """Stay in the last leader's cell while possible, so that the rows form one sorted chain."""
        _, cell, sizes = np.unique(
            path[-1][: self._movers], return_inverse=True, return_counts=True
        )
        score: np.ndarray = np.where(sizes[cell] > 1, sizes[cell], 0)[::2]
        if leaders:
            stays = path[-2][: self._movers : 2] == path[-2][leaders[-1]]
            one_sided = cell[::2] != cell[1::2]
            score = score * (1 + self._movers * stays * (1 + self._movers * one_sided))
        return 2 * int(score.argmax()) if score.any() else None

    def _refined(self, colours: Colours) -> Colours:
        """Mix each literal's colour with those of its relations, until no cell splits."""
        cells = 0
        while cells < (cells := int(np.count_nonzero(np.diff(np.sort(colours)))) + 1):
            poll()
            self._stats.add_work(40 + 0.025 * (len(self._owner) + len(colours)))
            relations = self._relation_hashes.copy()
            np.add.at(relations, self._owner, _mixed(colours[self._literal] + self._edge_hashes))
            colours = _mixed(colours + _mixed(colours[self._mirror]))
            np.add.at(colours, self._literal, _mixed(relations[self._owner] ^ self._edge_hashes))
        return colours

    def _singled_out(self, colours: Colours, literal: int) -> Colours:
        colours = colours.copy()
        colours[literal] = ~colours[literal]
        return self._refined(colours)

    def _spread(self, image: Ints) -> Colours:
        """The colours that follow from giving image[k] a colour that stands for k."""
        labels = self._domains.astype(np.int64) + self._movers
        labels[image] = np.arange(self._movers)
        return self._refined(_hashes(labels))

    def _search(
        self, path: list[Colours], leaders: list[int], other: int, end: float
    ) -> Ints | None:
        """A symmetry from the first leader to `other`: follow the path on from there."""
        colours = path[0]
        for depth, leader in enumerate(leaders):
            if depth:
                cell = self._cell(colours, path[depth][leader])
                other = leader if leader in cell else int(cell[0])
            colours = self._singled_out(colours, other)
            guess = _matching(path[depth + 1][: self._movers], colours[: self._movers])
            if guess is None or self._stats.work > end:
                return None
            image = _matching(self._discrete, self._spread(guess))
            if image is not None and self.is_symmetry(image):
                return image[: self._movers]
        return None

    def is_symmetry(self, image: Ints) -> bool:
        if (
            (image[self._mirror] != image ^ 1).any()
            or (self._domains[image] != self._domains).any()
            or (image[: self._movers] >= self._movers).any()
        ):
            return False
        touched = set(self._owner[image[self._literal] != self._literal].tolist())
        self._stats.add_work(2 * len(touched))
        new = image.tolist()
        return all(
            (label, frozenset([(role, new[literal]) for role, literal in members])) in self._known
            for label, members in polling(map(self._relations.__getitem__, touched))
        )


def _orbit(leader: int, generators: list[Ints]) -> dict[int, tuple[int, Ints]]:
    orbit: dict[int, tuple[int, Ints]] = {}
    reached = [leader]
    for literal in polling(reached):
        for generator in generators:
            image = generator.item(literal)
            if image != leader and image not in orbit:
                orbit[image] = literal, generator
                reached.append(image)
    return orbit
