"""Spatial branch-and-bound on one model: the node loop."""

import dataclasses
import math
import random
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from sbb.arrays import Floats
from sbb.kernels.form import Box
from sbb.kernels.program import WarmStart
from sbb.ledger import Ledger
from sbb.limits import Limits
from sbb.model.model import Model
from sbb.options import Options
from sbb.primal.fix_and_solve import fix_and_solve, polish
from sbb.primal.functions import Functions
from sbb.primal.incumbent import Incumbent, ObjectiveGrid, Referee
from sbb.primal.local import LocalSolver
from sbb.primal.schedule import Schedule
from sbb.primal.toolkit import Toolkit, Visit
from sbb.reformulate.propagator import Propagator
from sbb.reformulate.standardize import standardize
from sbb.reformulate.strengthen import strengthen, unbounded_variables
from sbb.relax.lp import LinearRelaxation
from sbb.relax.separator import Separator
from sbb.search.bounding import Bounder
from sbb.search.branching import Brancher, integer_columns
from sbb.search.debug_point import DebugPoint
from sbb.search.outer_approximation import OuterApproximation
from sbb.search.rays import has_endless_path, has_linear_ray
from sbb.search.root import Root
from sbb.search.tree import Region, RegionTree

PLUNGE = 0.25  # a dive goes on while its bound is within this share of the gap from the best
LOCAL_ROUNDS = 10
PATIENCE = 1000  # regions, beyond doubling the count, to seek a point that closes a lost region


class Setting(NamedTuple):
    """What all the searches of one solve share."""

    options: Options
    ledger: Ledger
    limits: Limits
    warn: Callable[[str], None]


class Search:
    def __init__(
        self,
        model: Model,
        referee: Referee,
        setting: Setting,
        known_point: Floats | None = None,
        best_value: float = math.inf,
    ) -> None:
        options, ledger, limits, warn = setting
        self.model, self.options = model, options
        with ledger.account("standard form"):
            plain = standardize(model)
            self.functions = Functions(plain)
            self.strong = strong = strengthen(plain, options, ledger)
        standard, form = strong.standard, strong.form
        self.incumbent = Incumbent(
            self.functions, ObjectiveGrid(standard), referee, options.feas_tol, best_value
        )
        local = LocalSolver(self.functions, strong.columns, options.feas_tol, ledger, limits, warn)
        self.kit = kit = Toolkit(
            standard, form, integer_columns(standard), standard.box(), Propagator(form, ledger),
            local, self.incumbent, options, ledger, limits, random.Random(options.seed),
        )  # fmt: skip
        self.tree = RegionTree(standard.box())
        self.lp = LinearRelaxation(form, ledger, limits)
        self.debug = DebugPoint(standard, known_point)
        self.bounder = Bounder(kit, self.lp, Separator(self.lp, options, ledger), self.debug)
        self.schedule = Schedule(kit)
        self.brancher = Brancher(
            kit, self.lp, self.tree.root_box, strong.convex or options.algorithm == "auto"
        )
        self.root = Root(kit, self.bounder, self.schedule, self.tree)
        self.nodes = 0
        self.ray = False  # whether the objective was found to fall without end
        self._pruned_at = self._give_up_at = math.inf
        self._dive_length = 0
        if not strong.feasible:
            self.tree.prune(-math.inf)

    @property
    def bound(self) -> float:
        return min(self.tree.open_bound(), self.tree.abandoned_bound, self.incumbent.value)

    @property
    def finished(self) -> bool:
        if self.options.mode == "local" and self.nodes and self.incumbent.point is not None:
            return True
        closed = self.tree.open_bound() >= self.bounder.target()
        return closed or self.ray or self.nodes >= self._give_up_at

    def prepare_root(self) -> bool:
        """Spend the effort that only the root gets. Returns whether it is still open."""
        tree, root, options = self.tree, self.root, self.options
        tree.restore(tree.take())
        self.debug.enter(tree.box)
        is_open = root.strengthen(quick=options.mode == "local")
        tree.changes(Region(root.bound))
        self.schedule.root = dataclasses.replace(root.visit(), box=tree.root_box)
        for _ in range(LOCAL_ROUNDS if options.mode == "local" else 0):
            if root.bound >= self.bounder.target() or not self.schedule.run_all(root.visit()):
                break
        tree.next, tree.current = tree.current, None
        return is_open

    def step(self) -> None:
        """Process one region. If a limit stops that, the region stays in the tree as current."""
        region = self.tree.take()
        if region.bound < self.bounder.target() or not self.nodes:
            self.nodes += 1
            if self.tree.restore(region):
                self.debug.enter(self.tree.box)
                self._process(self._approximate() if self.nodes == 1 else region)
        elif region.bound < self.incumbent.cutoff:
            self.tree.add(region)
        self.tree.current = None
        self._review()

    def _process(self, region: Region) -> None:
        box, bounder, tree = self.tree.box, self.bounder, self.tree
        bound = region.bound
        if bound < bounder.target():
            if not bounder.propagate(box):
                return
            bound = tree.raise_bound(
                bounder.bound(box, region.warm_start or self.root.warm_start, max(region.depth, 1))
            )
            if self.options.algorithm == "nlp" and bound < bounder.target():
                bound = tree.raise_bound(bounder.bound_by_nlp(box))
            if region.branch:
                self.brancher.learn(region.branch, min(bounder.value, self.incumbent.cutoff))
        if bound < bounder.target():
            warm_start = self.lp.warm_start()
            self._look_for_points(box, warm_start, bound)
        if bound < bounder.target():
            bounder.tighten_by_duals(box)
            self._branch(region, bound, warm_start)
        elif bound < self.incumbent.cutoff:  # closed by the gap alone, so its bound still counts
            tree.add(Region(bound, 0, region.depth, tree.changes(region)))

    def _look_for_points(self, box: Box, warm_start: WarmStart, bound: float) -> None:
        x = self.lp.x if self.lp.solved else np.clip(self.lp.x, *box)
        self.schedule.try_lp_point(x)
        if bound < self.bounder.target():
            self.schedule.visit(Visit(box, x, warm_start, not self.brancher.fractional_count(x)))
        while self.strong.convex and self.kit.local_optima:
            self.bounder.separator.pool_tangents(
                self.tree.root_box, self.kit.lift(self.kit.local_optima.pop())
            )

    def _branch(self, region: Region, bound: float, warm_start: WarmStart) -> None:
        tree, incumbent = self.tree, self.incumbent
        changes = tree.changes(region)
        split = self.brancher.choose(
            tree.box, self.bounder.value, incumbent.cutoff, region.blind_splits
        )
        if split is None:
            if not self._settle(tree.box):
                tree.abandon(Region(bound, 0, region.depth, changes))
            return
        blind_splits = region.blind_splits + 1 if split.blind else 0
        children = [
            Region(
                max(bound, incumbent.grid.round_up(known)),
                0,
                region.depth + 1,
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
        diving = near_best and child.branch is not None and not child.branch.spatial
        self._dive_length = self._dive_length + 1 if diving else 0
        return 0 < self._dive_length < 20 + 2 * len(self.kit.integers)

    def _settle(self, box: Box) -> bool:
        """A last try on a region that can't be split. True if it is one point, now judged."""
        point, upper = (side[: self.kit.standard.one] for side in box)
        if (point != upper).any():
            account = self.kit.ledger.account("last resort")
            if account.allowance(0.3, 200_000) > 0:
                with account:
                    account.gains += fix_and_solve(
                        self.kit, box, np.clip(self.lp.x, *box), "last resort"
                    )
            return False
        value = self.incumbent.judge(point.copy(), "last resort")
        return value is None or value >= self.incumbent.cutoff

    def _approximate(self) -> Region:
        is_open = self.root.bound < self.bounder.target()
        if is_open and self.options.algorithm == "oa" and len(self.kit.integers):
            method = OuterApproximation(self.kit, self.bounder, self.tree.box, self.root.warm_start)
            while (
                not method.stalled
                and self.tree.raise_bound(method.iterate()) < self.bounder.target()
            ):
                self.kit.limits.check()
        assert self.tree.current is not None
        return self.tree.current

    def polish(self) -> None:
        """An LP's point meets curved terms only roughly, so move it to the local optimum."""
        rough = self.incumbent.found_by == "LP point" and self.kit.form.needed.any()
        if (
            rough
            and not self.ray
            and self.bound < self.incumbent.value - 1e-9 * abs(self.incumbent.value)
        ):
            polish(self.kit)

    def why_unproven(self) -> str:
        if self.bound >= self.bounder.target():
            return ""
        if self.options.mode == "local":
            return "mode=local seeks no proof."
        if self.options.algorithm != "auto" and not self.strong.convex:
            return "The model is not proved convex, so only algorithm=auto can prove its optimum."
        if names := unbounded_variables(self.strong):
            more = f" and {len(names) - 10} more" if len(names) > 10 else ""
            return f"Give finite bounds to {', '.join(names[:10])}{more}."
        return (
            "Some region can't be split or bounded any further: look for a pole, a jump, the edge"
            " of a function's domain, or bad scaling."
        )

    def _review(self) -> None:
        """After a better point, prune. After a lost region, start counting down."""
        kit, incumbent = self.kit, self.incumbent
        if incumbent.cutoff < self._pruned_at:
            self._pruned_at, self._give_up_at = incumbent.cutoff, math.inf
            self.tree.prune(incumbent.cutoff)
            if self.bound == -math.inf and incumbent.point is not None:
                self.ray = has_linear_ray(kit.standard, kit.ledger, kit.limits) or has_endless_path(
                    self.functions,
                    incumbent.referee,
                    kit.model_box,
                    incumbent.point,
                    self.lp.x,
                    kit.ledger,
                )
        if self._give_up_at == math.inf and self.tree.abandoned_bound < self.bounder.target():
            self._give_up_at = 2 * self.nodes + PATIENCE
