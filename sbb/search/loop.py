"""Spatial branch-and-bound on one model: the node loop."""

import math
from collections.abc import Iterable

import numpy as np

from sbb.arrays import Floats
from sbb.heuristics.incumbent import Referee
from sbb.heuristics.schedule import Schedule
from sbb.heuristics.toolkit import Visit, copy_of
from sbb.lp.relaxation import LpRelaxation
from sbb.lp.row_buffer_kernel import WarmStart
from sbb.model.check import dual_bound_at
from sbb.search.bounding import Bounder
from sbb.search.branching import Brancher
from sbb.search.debug_point import DebugPoint
from sbb.search.depth_first_rins import NeighbourhoodSearch
from sbb.search.linear_ray import has_linear_ray
from sbb.search.node_queue import Region, RegionTree
from sbb.search.outer_approximation import OuterApproximation, starts_after
from sbb.search.rays import has_endless_path
from sbb.search.root import Root
from sbb.search.setting import Prepared, Setting, equip
from sbb.standard.form_kernel import Box

PLUNGE = 0.25  # a dive goes on while its bound is within this share of the gap from the best
# Regions, beyond doubling their count, in which to seek a point that closes a lost region; and the
# same while other regions have lower bounds than it.
PATIENCE, LONG_PATIENCE = 1000, 50_000


class Search:
    """Call `prepare_root` once, then `step` until `finished`."""

    def __init__(
        self,
        prepared: Prepared,
        referee: Referee,
        setting: Setting,
        known_point: Floats | None = None,
        best_value: float = math.inf,
    ) -> None:
        self.prepared, self.strong, self.options = prepared, prepared.strong, setting.options
        kit = equip(prepared, referee, setting, best_value)
        self.kit, self.incumbent = kit, kit.incumbent
        self.tree = RegionTree(kit.standard.box(), kit.form.integer)
        self.lp = LpRelaxation(kit.form, kit.stats, kit.limits)
        self.debug = DebugPoint(kit.standard, known_point)
        self.bounder = Bounder(kit, self.lp, self.tree, self.debug)
        self.schedule = Schedule(kit)
        self.brancher = Brancher(kit, self.lp, self.tree.root_box)
        self.root = Root(kit, self.bounder, self.schedule, self.tree, setting.pause)
        self._watch_region, self._pause = setting.watch_region, setting.pause
        self._neighbourhoods = NeighbourhoodSearch(kit, self.bounder, self.brancher, self.schedule)
        self.nodes = self.undecided_points = 0
        self.rooted = self.resumed = False
        self.ray = False  # whether the objective was proved to fall without end
        self.approximate_at = starts_after(kit)
        self._pruned_at = self._give_up_at = math.inf
        self._dive_length = 0
        self._has_linear_ray: bool | None = None
        if not self.strong.feasible:
            self.tree.prune(-math.inf)

    @property
    def bound(self) -> float:
        in_tree = min(self.tree.open_bound(), self.tree.abandoned_bound)
        return min(max(in_tree, self.tree.overall_bound), self.incumbent.dropped_bound)

    @property
    def finished(self) -> bool:
        if self.options.mode == "local" and self.nodes and self.incumbent.point is not None:
            return True
        closed = max(self.tree.open_bound(), self.tree.overall_bound) >= self.bounder.target()
        return closed or self.ray or self.nodes >= self._give_up_at

    @property
    def has_work(self) -> bool:
        """False while all that is left to do is with the workers."""
        return not self.nodes or self.tree.own_bound() < self.bounder.target()

    def resume(self, regions: Iterable[Region]) -> None:
        """Search these regions in place of the root's box."""
        self.resumed = True
        self.tree.clear()
        for region in regions:
            self.tree.add(region)

    def prepare_root(self) -> bool:
        """Spend the effort that only the root gets. Returns whether it is still open."""
        tree = self.tree
        tree.current = Region(-math.inf) if self.resumed else tree.take()
        tree.restore(tree.current)
        self.debug.enter(tree.box)
        is_open = self.root.strengthen()
        if self.resumed:  # the regions cover the root already
            tree.overall_bound = max(tree.overall_bound, tree.current.bound)
        else:
            tree.next = tree.current
        tree.current, self.rooted = None, True
        return is_open

    def step(self) -> None:
        """Process one region. If a limit stops that, the region stays in the tree as current."""
        region = self.tree.take()
        if region.bound < self.bounder.target() or not self.nodes:
            self.nodes += 1
            if self.tree.restore(region):
                self.debug.enter(self.tree.box)
                self._process(region)
        elif region.bound < self.incumbent.cutoff:
            self.tree.set_aside(region)
        self.tree.current = None
        self._between_regions()

    def _process(self, region: Region) -> None:
        box, bounder, tree, bound = self.tree.box, self.bounder, self.tree, region.bound
        entered = copy_of(box) if self._watch_region else box
        if bound < bounder.target():
            warm_start = region.warm_start or self.root.warm_start
            bound = tree.raise_bound(bounder.bound_region(box, warm_start, region.depth))
            self.brancher.learn(region.branch, bounder.value)
        if bound < bounder.target():
            warm_start = self.lp.warm_start()
            self._look_for_points(box, warm_start, bound)
        if bound < bounder.target() and bounder.obbt_pays(region):
            bound = tree.raise_bound(bounder.bound_after_obbt(box, warm_start, region.depth, bound))
            warm_start = self.lp.warm_start()
        if bound < bounder.target():
            bounder.tighten_by_duals(box)
            bound = tree.raise_bound(self._bound_if_one_point(box))
        if self._watch_region:
            self._watch_region(entered, bound)
        if bound < bounder.target():
            self._branch(region, bound, warm_start)
        elif bound < self.incumbent.cutoff:
            tree.set_aside(Region(bound, 0, region.depth, tree.changes(region)))

    def _look_for_points(self, box: Box, warm_start: WarmStart, bound: float) -> None:
        kit, x = self.kit, self.lp.x if self.lp.solved else np.clip(self.lp.x, *box)
        self.schedule.try_lp_point(x)
        if bound < self.bounder.target():
            self.schedule.visit(Visit(box, x, warm_start, not self.brancher.fractional_count(x)))
        while kit.local_optima and self.strong.convex:  # their tangents hold in every region
            self.bounder.separator.pool_tangents(
                self.tree.root_box, kit.lift(kit.local_optima.pop())
            )

    def _bound_if_one_point(self, box: Box) -> float:
        """Exact arithmetic decides, since a point that fails the check may still be feasible."""
        point = box.lower[: self.kit.standard.one].copy()
        if (point < box.upper[: len(point)]).any():
            return -math.inf
        self.incumbent.judge(point, "last resort")
        bound = dual_bound_at(self.prepared.model, point.tolist())
        if bound < self.bounder.target():
            bound = max(bound, self.incumbent.referee.dual_bound(point))
        self.undecided_points += bound < self.bounder.target()
        return bound

    def _branch(self, region: Region, bound: float, warm_start: WarmStart) -> None:
        tree, incumbent = self.tree, self.incumbent
        changes = tree.changes(region)
        split = self.brancher.choose(tree.box, self.bounder.value, incumbent.cutoff, region)
        if split is None:
            self.schedule.last_resort(tree.box, self.lp.x)
            tree.abandon(Region(bound, 0, region.depth, changes))
            return
        depth, blind_splits = region.depth + 1, region.blind_splits + 1 if split.blind else 0
        children = [
            Region(
                max(bound, incumbent.grid.round_up(known)),
                0,
                depth,
                changes,
                branch,
                warm_start,
                blind_splits,
            )
            for branch, known in zip(split.branches, split.bounds, strict=True)
            if known < incumbent.cutoff
        ]
        tree.current = None
        if children and self._keeps_diving(children[0]):
            tree.next = children.pop(0)
        for child in reversed(children):
            tree.add(child)

    def _keeps_diving(self, child: Region) -> bool:
        best, incumbent = self.tree.open_bound(), self.incumbent.value
        near_best = incumbent == math.inf or child.bound <= best + PLUNGE * (incumbent - best)
        assert child.branch is not None
        # A ray is followed to its end at once: if it can't be closed, there will be no proof.
        diving = child.branch.follows_ray or (near_best and not child.branch.spatial)
        self._dive_length = self._dive_length + 1 if diving else 0
        return 0 < self._dive_length < 60 + 2 * len(self.kit.integers)

    def _between_regions(self) -> None:
        kit, tree, warm_start = self.kit, self.tree, self.root.warm_start
        if kit.stats.work >= self.approximate_at and not self.finished:
            self.approximate_at = math.inf
            OuterApproximation(kit, self.bounder, tree, warm_start).run(self._pause)
        if tree.next is None and not self.finished:
            self._neighbourhoods.run_if_due(tree.root_box, warm_start)
        self.review()

    def _is_unbounded(self) -> bool:
        kit = self.kit
        if kit.incumbent.point is None:
            return False
        if self._has_linear_ray is None:
            self._has_linear_ray = has_linear_ray(kit.standard, kit.stats, kit.limits)
        return self._has_linear_ray or has_endless_path(self.prepared.model, kit, self.lp.x)

    def review(self) -> None:
        """Prune after a better point, and count down after a lost region."""
        incumbent, tree = self.incumbent, self.tree
        if incumbent.cutoff < self._pruned_at:
            self._pruned_at, self._give_up_at = incumbent.cutoff, math.inf
            tree.prune(incumbent.cutoff)
            self.ray = self.bound == -math.inf and self._is_unbounded()
        if tree.abandoned_bound < self.bounder.target():
            hopeful = tree.open_bound() < tree.abandoned_bound
            self._give_up_at = min(
                self._give_up_at, 2 * self.nodes + (LONG_PATIENCE if hopeful else PATIENCE)
            )
