"""Bound one region: tighten its box, solve its LP, and refine that by cuts."""

import math
from collections.abc import Callable

import numpy as np

from sbb.arrays import ints
from sbb.cuts.separator import Separator
from sbb.cuts.whole_functions import WholeFunctions
from sbb.domain.learned_bounds import LearnedBounds
from sbb.domain.obbt import tighten_by_optimisation
from sbb.heuristics.toolkit import Toolkit
from sbb.lp.relaxation import LpRelaxation
from sbb.lp.relaxation_kernel import add_tangents, separate_terms
from sbb.lp.row_buffer_kernel import WarmStart
from sbb.lp.safe_bounds_kernel import tighten_by_reduced_costs
from sbb.search.branching_kernel import is_convex_residue
from sbb.search.debug_point import DebugPoint
from sbb.search.node_queue import Region, RegionTree
from sbb.search.verdict import Gaps
from sbb.standard.form_kernel import Box

# Rounds of cuts: at most this many; and they stall when they close less than this share of the gap.
ROOT_ROUNDS, ROOT_PROGRESS, ROOT_STALLS = 40, 0.003, 3
TREE_ROUNDS, TREE_PROGRESS = 6, 0.2
CONVEX_ROUNDS = 50  # while only convex terms are violated, since branching would not help those
LAZY_ROWS, LAZY_RATIO = 200, 3.0  # rows, and rows for each column, from which slack ones sleep
OBBT_SHARE = 0.5  # of all work, for OBBT in the tree if it always gains
PURGE = 4  # root rounds between two removals of slack cuts


class Bounder:
    def __init__(self, kit: Toolkit, lp: LpRelaxation, tree: RegionTree, debug: DebugPoint) -> None:
        self._kit, self._incumbent, self._form = kit, kit.incumbent, kit.form
        self.lp, self._tree, self.debug = lp, tree, debug
        self.separator = Separator(lp, kit.options, kit.stats)
        self._whole = WholeFunctions(kit, debug)
        self.interlude: Callable[[], None] = lambda: None  # between rounds of cuts at the root
        self.gaps = Gaps(0.0, 0.0)
        self.value = -math.inf  # of the last LP
        self.learned = LearnedBounds(kit.propagator, kit.stats)
        terms, nonconvex = kit.form.terms, np.flatnonzero(kit.form.nonconvex)
        self.nonconvex_arguments = ints(
            sorted({*terms.left[nonconvex].tolist(), *terms.right[nonconvex].tolist()})
        )
        self.nonconvex_arguments = ints(
            [j for j in self.nonconvex_arguments if not kit.standard.is_binary(j)]
        )
        self.lazy_rows = False
        self._in_tree = kit.stats.technique("obbt_in_tree")
        self._tightens_in_tree = len(nonconvex) > 0 and kit.options.uses("obbt_in_tree")
        self._quadratics = None
        if kit.options.uses("quadratic_propagation"):
            from sbb.optional.quadratic_propagation import QuadraticPropagator

            self._quadratics = QuadraticPropagator(kit.standard, kit.form, kit.stats)

    def target(self) -> float:
        """A region with this bound needs no more work."""
        return min(self.gaps.target(self._incumbent.value), self._incumbent.cutoff)

    def propagate(self, box: Box) -> bool:
        cutoff = self._incumbent.cutoff
        feasible = self.learned.tighten(box, cutoff) and self._kit.propagator.tighten(box, cutoff)
        feasible = feasible and self._whole.tighten(box, cutoff)
        self.debug.after_tightening("propagation", box, feasible, cutoff)
        if feasible and self._quadratics and (gains := self._quadratics.tighten(box)):
            feasible = gains > 0 and self._kit.propagator.tighten(box, cutoff)
            self.debug.after_tightening("quadratic propagation", box, feasible, cutoff)
        return feasible

    def bound_region(self, box: Box, warm_start: WarmStart, depth: int) -> float:
        if not self.propagate(box):
            self.value = math.inf
            return math.inf
        bound = self.bound(box, warm_start, max(depth, 1))
        if self._kit.options.algorithm == "nlp" and bound < self.target():
            return max(bound, self._bound_by_nlp(box))
        return bound

    def bound(self, box: Box, warm_start: WarmStart, depth: int, cuts: bool = True) -> float:
        """A proven bound on the box. Without `cuts`, only tangents refine the LP."""
        lp, target = self.lp, self.target()
        by_intervals = self._kit.propagator.objective_bound(box)
        if depth and by_intervals >= target:
            self.value, lp.solved = by_intervals, False
            return by_intervals
        lp.load(box, warm_start, self.lazy_rows)
        lp.expect_long_solves(depth == 0)
        if warm_start is lp.cold_start:
            many_rows = lp.row_count > max(LAZY_ROWS, LAZY_RATIO * len(box.lower))
            self.lazy_rows = self._kit.options.uses("lazy_rows", many_rows)
            self._kit.stats.technique("lazy_rows").count_calls(self.lazy_rows)
        best = self._solve("the relaxation")
        if depth == 0:
            self._tree.raise_bound(best)
        rounds, stalls = (TREE_ROUNDS, 1) if depth else (ROOT_ROUNDS, ROOT_STALLS)
        for number in range(1, rounds + CONVEX_ROUNDS):
            if max(best, by_intervals) >= target or not lp.solved:
                break
            stalled = number > rounds or stalls <= 0
            if stalled and not is_convex_residue(self._form, self._kit.integers, lp.x):
                break
            if depth == 0 and number % PURGE == 0:
                lp.load(box, lp.warm_start(), self.lazy_rows)
                self._solve("the relaxation")
                self.interlude()
                target = self.target()
            added = self.separator.separate(depth) if cuts and not stalled and lp.solved else 0
            if cuts and not stalled and lp.solved:
                added += self._whole.separate(lp, self._incumbent.value - best)
            if not added + separate_terms(self._form, box, lp.x, lp.buffer, 1e-8):
                break
            value = self._solve("the cuts")
            gap = (
                min(target - best, abs(best) + 1.0)
                if depth == 0 or target == math.inf
                else target - best
            )
            stalls -= not value - best > (TREE_PROGRESS if depth else ROOT_PROGRESS) * gap
            best = max(best, value)
            if depth == 0:  # a limit may strike before the rounds are over
                self._tree.raise_bound(best)
        return self._incumbent.grid.round_up(max(best, by_intervals))

    def _bound_by_nlp(self, box: Box) -> float:
        """Solve the continuous relaxation, and prove its value by the LP of its tangents."""
        solution = self._kit.local.solve(box, self.lp.x) if self.lp.solved else None
        if solution is not None and solution.converged:
            self._incumbent.offer(solution.x, "NLP point")
            add_tangents(self._form, box, self._kit.lift(solution.x), self.lp.buffer)
            self._solve("the NLP's tangents")
        return self._incumbent.grid.round_up(self.value)

    def optimise_bounds(self, box: Box, work: float, at_root: bool) -> bool:
        """OBBT on the arguments of nonconvex terms. The LP has to be loaded again afterwards."""
        kit, cutoff = self._kit, self._incumbent.cutoff
        record = kit.stats.technique("obbt" if at_root else "obbt LPs in the tree")
        learned = self.learned if at_root and kit.options.uses("learned_bounds") else None
        feasible = tighten_by_optimisation(
            self.lp,
            kit.propagator,
            box,
            self.nonconvex_arguments,
            cutoff,
            kit.stats,
            work,
            record,
            learned,
        )
        self.debug.after_tightening("OBBT", box, feasible, cutoff)
        return feasible

    def obbt_pays(self, region: Region) -> bool:
        if not (region.branch and region.branch.spatial):
            return False
        if not (self._tightens_in_tree and self.lp.solved and self._incumbent.value < math.inf):
            return False
        success = (0.5 + self._in_tree.gains) / (2 + self._in_tree.calls)
        return self._in_tree.work < OBBT_SHARE * success * self._kit.stats.work

    def bound_after_obbt(self, box: Box, warm_start: WarmStart, depth: int, before: float) -> float:
        """It counts as a gain if it closes most of the region's gap."""
        with self._in_tree as record:
            work = max(20_000, 0.05 * self._kit.stats.work)
            feasible = self.optimise_bounds(box, work, at_root=False) and self.propagate(box)
            bound = self.bound(box, warm_start, depth) if feasible else math.inf
        record.count_gains(bound - before > 0.8 * (self.target() - before))
        return bound

    def tighten_by_duals(self, box: Box) -> int:
        cutoff = self._incumbent.cutoff
        if not -math.inf < self.value < cutoff < math.inf:
            return 0
        room = math.nextafter(cutoff - self.value, math.inf)
        gains = tighten_by_reduced_costs(self.lp.duals, self._form.integer, box, room)
        self.debug.after_tightening("reduced-cost tightening", box, True, cutoff)
        return gains

    def _solve(self, step: str) -> float:
        self.value = self.lp.solve(enough=self._incumbent.cutoff)
        self.debug.after_bounding(step, self.lp.buffer, self.value, self._incumbent.cutoff)
        return self.value
