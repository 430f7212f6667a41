"""Choose how to split a region: on a fractional integer, or else on a violated term."""

import functools
import math
from typing import NamedTuple

import numpy as np

from sbb.arrays import Codes, Floats, ints
from sbb.heuristics.toolkit import Toolkit
from sbb.lp.relaxation import LpRelaxation
from sbb.operators import functions_kernel as functions
from sbb.search.branching_kernel import (
    Candidates,
    Pseudocosts,
    observe,
    score_fractional,
    score_violated,
)
from sbb.search.node_queue import Branch, Region, apply_branch
from sbb.search.small_boxes import FEW_POINTS
from sbb.search.split_point import split_point
from sbb.standard.box_kernel import copy_box, splittable
from sbb.standard.form_kernel import LINEAR, MAXIMUM, QUOTIENT, Box
from sbb.standard.standard_form import StandardForm

RELIABLE = 4  # observations in each direction, after which a pseudocost is trusted
LOOKAHEAD = 6  # strong branching stops after this many candidates without a better one
INFEASIBLE = 0.3  # the gain that an infeasible child counts as, over the size of the bound
STRONG_ITERATIONS = 60
STRONG_SHARE, STRONG_GRANT = 0.25, 300_000
BEYOND_REACH = 1e80  # a region this far out, and still without a bound, will get none
SPATIAL_EDGE = 2.0  # how much more a spatial split must promise than a fractional integer
DEEP = 30  # from here on, a ray of integers is cut far out, and not one value at a time
MOST_BLIND_SPLITS = 12  # of continuous columns, in a row
WHOLE_FLOATS = 2.0**53  # Below this, every whole number and its successor are floats.


class Split(NamedTuple):
    """The two children, the more promising one first, and what is known of their bounds."""

    branches: tuple[Branch, Branch]
    bounds: tuple[float, float] = (-math.inf, -math.inf)
    blind: bool = False


class Brancher:
    def __init__(self, kit: Toolkit, lp: LpRelaxation, root_box: Box) -> None:
        self._lp, self._propagator, self._root_box, self._form = (
            lp,
            kit.propagator,
            root_box,
            lp.form,
        )
        # The classic methods for convex models never split a nonconvex term.
        self._spatial = kit.options.algorithm == "auto" or not kit.form.nonconvex.any()
        self._incumbent, self._stats = kit.incumbent, kit.stats
        self._standard, self._wang = kit.standard, kit.options.uses("wang_branching")
        self._mean_value = kit.options.uses("taylor_polynomials")
        self._strong = kit.stats.technique("strong_branching")
        self._reliable = RELIABLE if kit.options.uses("strong_branching") else 0
        standard, columns, self.integers = kit.standard, len(root_box.lower), kit.integers
        priorities = [
            standard.variables[j].priority if j < standard.one else 0 for j in kit.integers
        ]
        self._priority = ints(np.clip(priorities, -(2**30), 2**30))
        self._has_priorities = bool((self._priority > 0).any())
        self._arguments = ints(
            sorted({j for term in standard.terms if term.kind != LINEAR for j in term[2:4]})
        )
        self._kinked, self._tangent_arguments = _special_arguments(standard)
        self._candidates = Candidates(
            np.zeros(columns, np.int32), *(np.zeros(columns) for _ in range(3))
        )
        # Totals and samples for integer splits, then the same for spatial ones.
        self.experience = np.zeros((4, 2 * columns + 2))
        self._pseudocosts = {
            False: Pseudocosts(*self.experience[:2]),
            True: Pseudocosts(*self.experience[2:]),
        }
        self._all_integer = all(variable.integer for variable in standard.variables)
        self._origins = functools.cache(lambda column: np.array(standard.origins([column]), int))
        self._trial = Box(np.zeros(columns), np.zeros(columns))

    def learn(self, branch: Branch | None, value: float) -> None:
        """Take note of the bound that a branch led to. Infeasibility counts as closing the gap."""
        if branch is not None and branch.distance:
            parent = branch.parent_value
            gain = min(value, self._incumbent.cutoff) - parent
            if value == math.inf:
                gain = min(gain, INFEASIBLE * max(abs(parent), 1e-3))
            observe(
                self._pseudocosts[branch.spatial], branch.column, branch.up, gain / branch.distance
            )

    def fractional_count(self, x: Floats) -> int:
        return score_fractional(
            self.integers, self._priority, x, self._pseudocosts[False], self._candidates
        )

    def choose(
        self, box: Box, value: float, cutoff: float, region: Region, quick: bool = False
    ) -> Split | None:
        """Split the box that the LP was just solved over. None if no split can help.

        If `quick`, pseudocosts are trusted as they are.
        """
        split = self._by_scores(box, value, cutoff, region, quick)
        if split is None or (column := split.branches[0].column) < self._standard.one:
            return split
        if self._all_integer and self._has_few_points(box):
            origins = self._origins(column)
            widths = box.upper[origins] - box.lower[origins]
            if widths.any():
                return Split(self._spatial_branches(box, int(origins[widths.argmax()]), value))
        elif self._form.integer[column] or not self._is_determined(box, column):
            return split
        return self._blindly(box, value, region.blind_splits)

    def _has_few_points(self, box: Box) -> bool:
        count = self._standard.one
        return bool((box.upper[:count] - box.lower[:count] + 1).prod() <= FEW_POINTS)

    def _is_determined(self, box: Box, column: int) -> bool:
        """Whether all its variables are fixed. Its width is then rounding error, as at a tie."""
        origins = self._origins(column)
        return bool((box.lower[origins] == box.upper[origins]).all())

    def _by_scores(
        self, box: Box, value: float, cutoff: float, region: Region, quick: bool
    ) -> Split | None:
        lp, candidates = self._lp, self._candidates
        if value == -math.inf and max(box.lower.max(), -box.upper.min()) > BEYOND_REACH:
            return None
        if lp.solved:
            violated = self._most_violated(box, self._form.nonconvex)
            if count := self.fractional_count(lp.x):
                best = candidates.score[:count].argmax()
                column, gain = int(candidates.column[best]), math.sqrt(candidates.score[best])
                if violated is not None and self._spatial_gain(box, violated) > SPATIAL_EDGE * gain:
                    return Split(self._spatial_branches(box, violated, value))
                if quick:
                    return Split(_integer_branches(column, float(lp.x[column]), value))
                if region.depth > DEEP and box.upper[column] - box.lower[column] == math.inf:
                    return Split(self._spatial_branches(box, column, value))
                return self._on_fractional(box, count, value, cutoff)
            if self._wang and self._spatial and (split := self._by_wang(box, value)):
                return split
            for sides in (self._form.needed, self._form.relaxed):
                violated = self._most_violated(box, sides) if violated is None else violated
            if violated is not None:
                return Split(self._spatial_branches(box, violated, value))
        return self._blindly(box, value, region.blind_splits)

    def _most_violated(self, box: Box, sides: Codes) -> int | None:
        """The best argument to split, among the terms that are violated on these sides."""
        lp, candidates = self._lp, self._candidates
        count = self._spatial and score_violated(
            self._form, sides, box, self._root_box, lp.x, lp.duals.magnitude,
            self._pseudocosts[True], candidates,
        )  # fmt: skip
        return int(candidates.column[candidates.score[:count].argmax()]) if count else None

    def _spatial_gain(self, box: Box, column: int) -> float:
        """What splitting a column is expected to gain; 0 until that is known well enough."""
        total, samples = (part[2 * column : 2 * column + 2] for part in self._pseudocosts[True])
        width = box.upper[column] - box.lower[column]
        if self._has_priorities or min(samples) < 2 or width == math.inf:
            return 0.0
        return width * math.sqrt(total[0] / samples[0] * total[1] / samples[1])

    def _by_wang(self, box: Box, value: float) -> Split | None:
        from sbb.optional.wang_branching import wang_split

        with self._stats.technique("wang_branching") as record:
            choice = wang_split(self._standard, self._form, box, self._lp.x, self._mean_value)
        if choice is None:
            return None
        record.count_gains()
        return Split(self._spatial_branches(box, choice[0], value, choice[1]))

    def _on_fractional(self, box: Box, count: int, value: float, cutoff: float) -> Split:
        """Reliability branching: try the candidates whose pseudocosts can't yet be trusted."""
        columns, scores = self._candidates.column, self._candidates.score
        observations, x = self._pseudocosts[False].samples, self._lp.x.copy()
        basis = self._lp.basis()
        best, best_score, since_best = None, -1.0, 0
        for k in np.argsort(-scores[:count], kind="stable").tolist():
            column = int(columns[k])
            split, score = Split(_integer_branches(column, float(x[column]), value)), scores[k]
            trusted = min(observations[2 * column], observations[2 * column + 1]) >= self._reliable
            affordable = self._strong.work < STRONG_GRANT + STRONG_SHARE * self._stats.work
            if count > 1 and not trusted and affordable and value > -math.inf:
                split = self._try(box, split, cutoff, basis)
                if max(split.bounds) >= cutoff:
                    self._strong.count_gains()
                    return split
                floor = 1e-7 * max(abs(value), 1e-3)
                score = math.prod(max(bound - value, floor) for bound in split.bounds)
            elif best is not None and score <= best_score and not affordable:
                break
            best, best_score, since_best = (
                (split, score, 0) if score > best_score else (best, best_score, since_best + 1)
            )
            if since_best >= LOOKAHEAD:
                break
        assert best is not None
        return best

    def _try(self, box: Box, split: Split, cutoff: float, basis: object) -> Split:
        """Bound both children by a few pivots."""
        bounds = []
        with self._strong:
            for branch in split.branches:
                copy_box(box, self._trial)
                apply_branch(branch, self._form.integer, self._trial)
                bound = math.inf
                if self._propagator.tighten(self._trial, cutoff, branch.column):
                    self._lp.update_bounds(self._trial)
                    self._lp.return_to(basis)
                    bound = self._lp.solve(STRONG_ITERATIONS, cutoff)
                self.learn(branch, bound)
                bounds.append(bound)
        return Split(split.branches, (bounds[0], bounds[1]))

    def _spatial_branches(
        self, box: Box, column: int, value: float, at: float | None = None
    ) -> tuple[Branch, Branch]:
        lower, upper, x = (
            float(box.lower[column]),
            float(box.upper[column]),
            float(self._lp.x[column]),
        )
        special = 0.0 if column in self._kinked else None
        if column in self._tangent_arguments and 1e-9 < upper - lower < 1e9:
            special = math.pi * (math.floor(0.5 * (lower + upper) / math.pi) + 0.5)
        left_end = right_start = split_point(lower, upper, min(max(x, lower), upper), special)
        if at is not None:
            left_end = right_start = at
        if self._form.integer[column] and abs(left_end) < WHOLE_FLOATS:
            left_end = min(float(math.floor(left_end)), upper - 1.0)
            right_start = left_end + 1.0
        width = upper - lower if upper - lower < math.inf else 0.0
        down = Branch(column, False, left_end, width, True, value)
        up = Branch(column, True, right_start, width, True, value)
        if width:
            return (down, up) if x <= left_end else (up, down)
        return (up, down) if upper == math.inf else (down, up)  # the ray first

    def _blindly(self, box: Box, value: float, blind_splits: int) -> Split | None:
        """The LP failed, or its point passes within tolerances and yet doesn't close the region."""
        x, integers = self._lp.x, self.integers
        free = [
            j
            for j in integers[box.lower[integers] < box.upper[integers]].tolist()
            if splittable(box, j) or max(-box.lower[j], box.upper[j]) <= WHOLE_FLOATS
        ]
        if self._all_integer:
            free = [j for j in free if j < self._standard.one]
        if free:
            column = max(free, key=lambda j: abs(x[j] - np.rint(x[j])))
            return Split(self._spatial_branches(box, column, value))
        free = [j for j in self._arguments.tolist() if splittable(box, j)]
        if not (free and self._spatial) or blind_splits >= MOST_BLIND_SPLITS:
            return None
        extent = np.minimum(self._root_box.upper - self._root_box.lower, 1e6)
        for column in sorted(free, key=lambda j: (box.lower[j] - box.upper[j]) / extent[j]):
            if not self._is_determined(box, column):
                return Split(self._spatial_branches(box, column, value), blind=True)
        return None


def _integer_branches(column: int, x: float, value: float) -> tuple[Branch, Branch]:
    floor = float(math.floor(x))
    down = Branch(column, False, floor, x - floor, False, value)
    up = Branch(column, True, floor + 1.0, floor + 1.0 - x, False, value)
    return (down, up) if x - floor < 0.3 else (up, down)


def _special_arguments(standard: StandardForm) -> tuple[set[int], set[int]]:
    """The columns at whose zero some term has a kink or a pole, and the arguments of tan."""
    kinked, tangent_arguments = set(), set()
    for kind, _, left, right, parameter, _ in standard.terms:
        if kind == MAXIMUM:
            kinked.add(int(parameter))
        elif kind in (QUOTIENT, functions.ABS) or (kind == functions.POWER and parameter < 0):
            kinked.add(right)
        elif kind == functions.TAN:
            tangent_arguments.add(left)
    return kinked, tangent_arguments
