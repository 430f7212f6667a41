"""Choose how to split a node: on a fractional integer, or else on a violated term."""

import functools
import math
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from sbb.arrays import Codes, Floats, ints
from sbb.domain.domain import Branch, Fixings
from sbb.domain.fbbt import Propagator
from sbb.lp.relaxation import LpRelaxation
from sbb.operators import functions_kernel as functions
from sbb.options import Options
from sbb.problem import Problem
from sbb.search.branching_kernel import (
    Candidates,
    score_fractional,
    score_violated,
)
from sbb.search.node_queue import Node
from sbb.search.pseudocosts import Pseudocosts
from sbb.search.small_boxes import FEW_POINTS
from sbb.search.split_point import split_point
from sbb.search.strong_branching import StrongBranching
from sbb.standard.box_kernel import splittable
from sbb.standard.form_kernel import LINEAR, MAXIMUM, QUOTIENT, Box
from sbb.standard.standard_form import StandardForm
from sbb.statistics import Statistics
from sbb.tolerances import LEAST_BRANCHING_GAIN, NARROWEST_AT_POLE, SMALLEST_SIZE, WIDEST_AT_POLE

if TYPE_CHECKING:
    from sbb.search.sos_branching import SosBranching

RELIABLE = 4  # A pseudocost is trusted after this many samples in each direction.
LOOKAHEAD = 6  # Strong branching stops after this many candidates without a better one.
FARTHEST_UNBOUNDED_NODE = 1e80  # A node this far out, and still without a bound, will get none.
SPATIAL_FACTOR = 2.0  # A spatial branch must promise this many times an integer branch's gain.
GEOMETRIC_SPLIT_DEPTH = 30  # From here on, an unbounded integer is not split value by value.
MOST_FALLBACK_BRANCHES = 12  # on continuous columns, in a row
WHOLE_FLOATS = 2.0**53  # Below this, every whole number and its successor are floats.


class Split(NamedTuple):
    """The two children, the more promising one first, and what is known of their bounds."""

    branches: tuple[Branch, Branch]
    bounds: tuple[float, float] = (-math.inf, -math.inf)
    is_fallback: bool = False  # If so, no violation pointed to the column.
    fixings: tuple[Fixings, Fixings] = (None, None)  # what each child fixes beside its branch


class Brancher:
    """The branching rule. It owns the pseudocosts."""

    def __init__(
        self,
        problem: Problem,
        propagator: Propagator,
        lp: LpRelaxation,
        root_box: Box,
        options: Options,
        stats: Statistics,
    ) -> None:
        standard, columns = problem.standard, len(root_box.lower)
        self._standard, self._form, self._integers = standard, problem.form, problem.integers
        self._lp, self._root_box, self._stats = lp, root_box, stats
        self.pseudocosts = Pseudocosts(columns)
        self._strong = StrongBranching(propagator, lp, root_box, self.pseudocosts, stats)
        self._reliable = RELIABLE if options.uses("strong_branching") else 0
        # The classic methods for convex models never split a nonconvex term.
        self._spatial = options.algorithm == "auto" or problem.extended.convex
        self._wang = options.uses("wang_branching")
        self._mean_value = options.uses("taylor_polynomials")
        priorities = [
            standard.variables[j].priority if j < standard.variable_count else 0
            for j in problem.integers
        ]
        self._priority = ints(np.clip(priorities, -(2**30), 2**30))
        self._has_priorities = bool((self._priority > 0).any())
        nonlinear = (term for term in standard.terms if term.kind != LINEAR)
        self._arguments = sorted({j for term in nonlinear for j in (term.left, term.right)})
        self._kinked, self._tan_arguments = _special_arguments(standard)
        self._candidates = Candidates(np.zeros(columns, np.int32), *np.zeros((3, columns)))
        self._all_integer = all(variable.integer for variable in standard.variables)
        self._origins = functools.cache(lambda column: np.array(standard.origins([column]), int))
        self._uses_sos = self._spatial and options.uses("sos_branching")

    @functools.cached_property
    def _sos(self) -> "SosBranching | None":
        if not self._uses_sos:
            return None
        from sbb.search.sos_branching import SosBranching
        from sbb.search.sos_detection import find_sets

        sets = find_sets(self._standard, self._form)
        return SosBranching(self._standard, sets, self._stats) if sets else None

    def with_sets_rounded(self, x: Floats) -> Floats:
        return self._sos.rounded(x) if self._sos else x

    def is_integral(self, x: Floats) -> bool:
        return not self._score_fractional(x)

    def _score_fractional(self, x: Floats) -> int:
        sums = self.pseudocosts.integer
        return score_fractional(self._integers, self._priority, x, sums, self._candidates)

    def choose(
        self, box: Box, value: float, cutoff: float, node: Node, quick: bool = False
    ) -> Split | None:
        """Split the box that the LP was just solved over. None if no split can help.

        If `quick`, pseudocosts are trusted as they are.
        """
        if self._lp.solved and self._sos and (children := self._sos.choose(box, self._lp.x)):
            return Split(children.branches, fixings=children.fixings)
        split = self._by_scores(box, value, cutoff, node, quick)
        if split is None or (column := split.branches[0].column) < self._standard.variable_count:
            return split
        if self._all_integer and self._has_few_points(box):
            origins = self._origins(column)
            widths = box.upper[origins] - box.lower[origins]
            if widths.any():
                return Split(self._spatial_branches(box, int(origins[widths.argmax()]), value))
        elif self._form.integer[column] or not self._is_determined(box, column):
            return split
        return self._fallback_branch(box, value, node.fallback_branches)

    def _has_few_points(self, box: Box) -> bool:
        count = self._standard.variable_count
        return bool((box.upper[:count] - box.lower[:count] + 1).prod() <= FEW_POINTS)

    def _is_determined(self, box: Box, column: int) -> bool:
        """Whether all its variables are fixed. Its width is then rounding error, as at a tie."""
        origins = self._origins(column)
        return bool((box.lower[origins] == box.upper[origins]).all())

    def _by_scores(
        self, box: Box, value: float, cutoff: float, node: Node, quick: bool
    ) -> Split | None:
        lp, candidates = self._lp, self._candidates
        if value == -math.inf and max(box.lower.max(), -box.upper.min()) > FARTHEST_UNBOUNDED_NODE:
            return None
        if lp.solved:
            violated = self._most_violated(box, self._form.nonconvex)
            if count := self._score_fractional(lp.x):
                best = candidates.score[:count].argmax()
                column, gain = int(candidates.column[best]), math.sqrt(candidates.score[best])
                if (
                    violated is not None
                    and self._spatial_gain(box, violated) > SPATIAL_FACTOR * gain
                ):
                    return Split(self._spatial_branches(box, violated, value))
                if quick:
                    return Split(_integer_branches(column, float(lp.x[column]), value))
                if (
                    node.depth > GEOMETRIC_SPLIT_DEPTH
                    and box.upper[column] - box.lower[column] == math.inf
                ):
                    return Split(self._spatial_branches(box, column, value))
                return self._on_fractional(box, count, value, cutoff)
            if self._wang and self._spatial and (split := self._by_wang(box, value)):
                return split
            for sides in (self._form.needed, self._form.relaxed):
                violated = self._most_violated(box, sides) if violated is None else violated
            if violated is not None:
                return Split(self._spatial_branches(box, violated, value))
        return self._fallback_branch(box, value, node.fallback_branches)

    def _most_violated(self, box: Box, sides: Codes) -> int | None:
        """The best argument to split, among the terms that are violated on these sides."""
        lp, candidates = self._lp, self._candidates
        count = self._spatial and score_violated(
            self._form, sides, box, self._root_box, lp.x, lp.duals.magnitude,
            self.pseudocosts.spatial, candidates,
        )  # fmt: skip
        return int(candidates.column[candidates.score[:count].argmax()]) if count else None

    def _spatial_gain(self, box: Box, column: int) -> float:
        """What splitting a column is expected to gain; 0 until that is known well enough."""
        width = box.upper[column] - box.lower[column]
        if self._has_priorities or width == math.inf:
            return 0.0
        return width * self.pseudocosts.spatial_rate(column)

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
        x, basis = self._lp.x.copy(), self._lp.basis()
        best, best_score, since_best = None, -1.0, 0
        for k in np.argsort(-scores[:count], kind="stable").tolist():
            column = int(columns[k])
            split, score = Split(_integer_branches(column, float(x[column]), value)), scores[k]
            trusted = self.pseudocosts.integer_samples(column) >= self._reliable
            affordable = self._strong.is_affordable()
            if count > 1 and not trusted and affordable and value > -math.inf:
                split = split._replace(
                    bounds=self._strong.bounds(box, split.branches, cutoff, basis)
                )
                if max(split.bounds) >= cutoff:
                    return split
                floor = LEAST_BRANCHING_GAIN * max(abs(value), SMALLEST_SIZE)
                score = math.prod(max(bound - value, floor) for bound in split.bounds)
            elif best is not None and score <= best_score and not affordable:
                break
            if score > best_score:
                best, best_score, since_best = split, score, 0
            else:
                since_best += 1
            if since_best >= LOOKAHEAD:
                break
        assert best is not None
        return best

    def _spatial_branches(
        self, box: Box, column: int, value: float, at: float | None = None
    ) -> tuple[Branch, Branch]:
        lower, upper = float(box.lower[column]), float(box.upper[column])
        x = float(self._lp.x[column])
        special = 0.0 if column in self._kinked else None
        if column in self._tan_arguments and NARROWEST_AT_POLE < upper - lower < WIDEST_AT_POLE:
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
        return (up, down) if upper == math.inf else (down, up)  # The infinite part comes first.

    def _fallback_branch(self, box: Box, value: float, fallback_branches: int) -> Split | None:
        """The LP failed, or its point passes within tolerances and yet doesn't close the node."""
        x, integers = self._lp.x, self._integers
        free = [
            j
            for j in integers[box.lower[integers] < box.upper[integers]].tolist()
            if splittable(box, j) or max(-box.lower[j], box.upper[j]) <= WHOLE_FLOATS
        ]
        if self._all_integer:
            free = [j for j in free if j < self._standard.variable_count]
        if free:
            column = max(free, key=lambda j: abs(x[j] - np.rint(x[j])))
            return Split(self._spatial_branches(box, column, value))
        free = [j for j in self._arguments if splittable(box, j)]
        if not (free and self._spatial) or fallback_branches >= MOST_FALLBACK_BRANCHES:
            return None
        extent = np.minimum(self._root_box.upper - self._root_box.lower, 1e6)
        for column in sorted(free, key=lambda j: (box.lower[j] - box.upper[j]) / extent[j]):
            if not self._is_determined(box, column):
                return Split(self._spatial_branches(box, column, value), is_fallback=True)
        return None


def _integer_branches(column: int, x: float, value: float) -> tuple[Branch, Branch]:
    floor = float(math.floor(x))
    down = Branch(column, False, floor, x - floor, False, value)
    up = Branch(column, True, floor + 1.0, floor + 1.0 - x, False, value)
    return (down, up) if x - floor < 0.3 else (up, down)


def _special_arguments(standard: StandardForm) -> tuple[set[int], set[int]]:
    """The columns at whose zero some term has a kink or a pole, and the arguments of tan."""
    kinked, tan_arguments = set(), set()
    for kind, _, left, right, parameter, _ in standard.terms:
        if kind == MAXIMUM:
            kinked.add(int(parameter))
        elif kind in (QUOTIENT, functions.ABS) or (kind == functions.POWER and parameter < 0):
            kinked.add(right)
        elif kind == functions.TAN:
            tan_arguments.add(left)
    return kinked, tan_arguments
