"""Spatial branch-and-bound on one model."""

import math
from collections.abc import Callable

import numpy as np

from sbb.arrays import Floats, ints
from sbb.kernels.duality import tighten_by_reduced_costs
from sbb.kernels.form import LINEAR, Box
from sbb.kernels.program import WarmStart
from sbb.kernels.relaxation import separate_terms
from sbb.ledger import Ledger
from sbb.limits import Limits
from sbb.model.model import Model
from sbb.options import Options
from sbb.primal.functions import Functions, lift
from sbb.primal.heuristics import FixAndSolve, Heuristics
from sbb.primal.incumbent import Incumbent, Referee
from sbb.primal.local import LocalSolver
from sbb.reformulate.sides import with_sides
from sbb.reformulate.standardize import standardize
from sbb.reformulate.strengthen import strengthen
from sbb.relax.lp import LinearRelaxation
from sbb.relax.obbt import tighten_by_optimisation
from sbb.relax.propagator import Propagator
from sbb.search.branching import Brancher, Split
from sbb.search.debug_point import DebugPoint
from sbb.search.rays import has_endless_path, has_linear_ray
from sbb.search.tree import Region, RegionTree
from sbb.search.verdict import Gaps


class Search:
    def __init__(self, model: Model, referee: Referee, options: Options, ledger: Ledger, limits: Limits, warn: Callable[[str], None], known_point: Floats | None) -> None:
        self.options, self.ledger, self.limits = options, ledger, limits
        self.gaps = Gaps(options.rel_gap, options.abs_gap)
        self.nodes, self.ray = 0, False
        self.standard = standard = standardize(model)
        self.debug = DebugPoint(standard, known_point)
        box = standard.box()
        self.debug.enter(box)
        feasible = bool((box.lower <= box.upper).all()) and Propagator(standard.flatten(), ledger).tighten(box, math.inf)
        self.debug.after_tightening("propagation", box, feasible, math.inf)
        if feasible:
            standard.narrow_to(box)
            strengthen(standard, options)
            self.debug.extend()
            box = standard.box()
            feasible = Propagator(standard.flatten(), ledger).tighten(box, math.inf)
            standard.narrow_to(box)
        self.form = form = with_sides(standard)
        self.tree = RegionTree(box)
        if not feasible:
            self.tree.prune(-math.inf)
        self.incumbent = Incumbent(standard, referee, options.feas_tol)
        self.propagator = Propagator(form, ledger)
        self.lp = LinearRelaxation(form, ledger, limits)
        self.brancher = Brancher(standard, self.lp, self.propagator, self.tree.root_box, ledger)
        self.functions = Functions(standard, form.rows)
        local = LocalSolver(self.functions, options.feas_tol, ledger, limits, warn)
        start = None
        if any(variable.start is not None for variable in model.variables):
            point = np.array([variable.start or 0.0 for variable in model.variables])
            start = lift(standard, form.rows, np.clip(point, box.lower[: len(point)], box.upper[: len(point)]))
            start = np.nan_to_num(start)
            self._start = start
        self._start = start
        self.heuristics = Heuristics(
            FixAndSolve(local, self.propagator, self.incumbent, self.brancher.integers, ledger),
            local, self.incumbent, self.brancher.integers, standard.box(), start, False, options.seed, ledger,
        )
        self._obbt_columns = ints(sorted({j for t, term in enumerate(standard.terms) if term.kind != LINEAR and form.needed[t] for j in term[2:4]}))
        self._root_warm_start = self.lp.cold_start
        self._pruned_at = math.inf
        self._give_up_at = math.inf
        self._dive_length = 0

    @property
    def bound(self) -> float:
        return min(self.tree.open_bound(), self.tree.abandoned_bound, self.incumbent.value)

    @property
    def finished(self) -> bool:
        return self.tree.open_bound() >= self.gaps.target(self.incumbent.value) or self.ray or self.nodes >= self._give_up_at

    def step(self) -> None:
        """Process one region."""
        region = self.tree.take()
        self.nodes += 1
        self._process(region)
        self.tree.current = None
        if self.incumbent.cutoff < self._pruned_at:
            self._pruned_at = self.incumbent.cutoff
            self.tree.prune(self._pruned_at)
            self._give_up_at = math.inf
            if self.bound == -math.inf:
                self._look_for_ray()
        if self._give_up_at == math.inf and self.tree.abandoned_bound < self.gaps.target(self.incumbent.value):
            self._give_up_at = 2 * self.nodes + 1000

    def _look_for_ray(self) -> None:
        point = self.incumbent.point
        assert point is not None
        self.ray = has_linear_ray(self.standard, self.ledger, self.limits) or has_endless_path(
            self.functions, self.incumbent.referee, self.standard.box(), point, self.lp.x, self.ledger)

    def _process(self, region: Region) -> None:
        box, lp, incumbent = self.tree.box, self.lp, self.incumbent
        if not self.tree.restore(region):
            return
        self.debug.enter(box)
        warm = region.warm_start or self._root_warm_start
        root = region.depth == 0
        if root and self._start is not None:
            incumbent.offer(self.functions, self._start, "start point")
        bound = region.bound
        for attempt in range(12 if root else 2):
            feasible = self.propagator.tighten(box, incumbent.cutoff)
            self.debug.after_tightening("propagation", box, feasible, incumbent.cutoff)
            if not feasible:
                return
            previous = bound
            value = self._relax(box, warm, root)
            bound = incumbent.grid.round_up(max(bound, value, self.propagator.objective_bound(box)))
            self.tree.current = region._replace(bound=bound) if root else region
            if region.branch and not attempt:
                self.brancher.learn(region.branch, min(value, incumbent.cutoff))
            if bound >= incumbent.cutoff:
                return
            warm = lp.warm_start()
            if bound < self.gaps.target(incumbent.value):
                x = lp.x if lp.solved else np.clip(lp.x, box.lower, box.upper)
                integral = not self.brancher.fractional_count(x)
                self.heuristics.try_point(x)
                if bound < self.gaps.target(incumbent.value):
                    if not root:
                        self.heuristics.in_tree(box, x, integral)
                    elif attempt < 2:
                        self.heuristics.at_root(box, x, integral)
                    if root and attempt == 1 and bound < self.gaps.target(incumbent.value):
                        self.heuristics.multistart(box, x, 4)
            if bound >= self.gaps.target(incumbent.value):
                if bound < incumbent.cutoff:
                    self.tree.add(Region(bound, 0, region.depth, self.tree.changes(region)))
                return
            if value > -math.inf and incumbent.cutoff < math.inf:
                room = math.nextafter(incumbent.cutoff - value, math.inf)
                tighten_by_reduced_costs(lp.duals, self.form.integer, box, room)
                self.debug.after_tightening("reduced-cost tightening", box, True, incumbent.cutoff)
            if not root or not lp.solved or attempt == 11:
                break
            if attempt >= 2 and not bound - previous > 0.1 * min(incumbent.value - bound, abs(bound) + 1e-3):
                break
            work = self.ledger.account("OBBT").allowance(0.0, 500_000)
            if work <= 0 and attempt >= 1:
                break
            feasible = tighten_by_optimisation(lp, self.propagator, box, self._obbt_columns, incumbent.cutoff, self.ledger, 0.6 * work)
            self.debug.after_tightening("OBBT", box, feasible, incumbent.cutoff)
            if not feasible:
                return
        if root:
            self._root_warm_start = warm
        changes = self.tree.changes(region)
        split = self.brancher.choose(box, value, incumbent.cutoff, region.blind_splits)
        if split is None:
            self._last_resort(box, Region(bound, 0, region.depth, changes))
            return
        blind_splits = region.blind_splits + 1 if split.blind else 0
        children = [
            Region(max(bound, incumbent.grid.round_up(known)), 0, region.depth + 1, changes, branch, warm, blind_splits)
            for branch, known in zip(split.branches, split.bounds, strict=True)
            if known < incumbent.cutoff
        ]
        self.tree.current = None
        if children and self._keeps_diving(children[0].bound):
            self.tree.next = children.pop(0)
        for child in reversed(children):
            self.tree.add(child)

    def _last_resort(self, box: Box, region: Region) -> None:
        x = np.clip(self.lp.x, box.lower, box.upper)
        self.heuristics.fix_and_solve(box, x, "local solve")
        count = self.standard.one
        if (box.lower[:count] == box.upper[:count]).all():
            value = self.incumbent.referee.value(box.lower[:count].copy())
            if value is None or value >= self.incumbent.cutoff:
                return
        self.tree.abandon(region)

    def _keeps_diving(self, bound: float) -> bool:
        best, incumbent = self.tree.open_bound(), self.incumbent.value
        self._dive_length += 1
        if self._dive_length < 20 + 2 * len(self.brancher.integers) and len(self.brancher.integers):
            if incumbent == math.inf or bound <= best + 0.25 * (incumbent - best):
                return True
        self._dive_length = 0
        return False

    def _relax(self, box: Box, warm: WarmStart, root: bool) -> float:
        """Solve the LP, and refine it by cuts for as long as they raise the bound."""
        lp, incumbent = self.lp, self.incumbent
        lp.load(box, warm)
        value = lp.solve()
        self.debug.after_bounding("the relaxation", lp.program, value, incumbent.cutoff)
        target = self.gaps.target(incumbent.value)
        stalls = 0
        for _ in range(40 if root else 8):
            if value >= target or not lp.solved:
                break
            if not separate_terms(self.form, box, lp.x, lp.program, 1e-8):
                break
            previous, value = value, lp.solve()
            self.debug.after_bounding("the tangent cuts", lp.program, value, incumbent.cutoff)
            scale = target - previous if target < math.inf else abs(previous) + 1e-3
            stalls += not value - previous > (0.002 if root else 0.2) * scale
            if stalls >= (4 if root else 1):
                break
        return value
