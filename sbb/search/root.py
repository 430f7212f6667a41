"""The root region, where every technique is worth more effort than further down."""

import dataclasses
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from sbb.arrays import Floats
from sbb.cuts.families import cut_families
from sbb.cuts.implied_bound_cuts import implication_cuts
from sbb.domain.learned_bounds_kernel import Lessons
from sbb.domain.probing import probe_binaries, trimmed
from sbb.domain.probing_kernel import Implications
from sbb.domain.shaving import shave
from sbb.heuristics.fix_and_solve import fix_and_solve
from sbb.heuristics.schedule import Schedule
from sbb.heuristics.toolkit import Toolkit, Visit
from sbb.lp.row_buffer_kernel import RowBuffer, WarmStart
from sbb.search.bounding import Bounder
from sbb.search.node_queue import RegionTree
from sbb.standard.box_kernel import copy_box
from sbb.standard.form_kernel import Box

LOCAL_ROUNDS = 10  # of all heuristics, in local mode
LONG_ROOT = 300_000  # work
LARGE_LP = 100_000  # entries; a local solve is then tried before the first LP
SHAVING_WORK = 20_000
OBBT_ROUNDS = 10
OBBT_WORK = 400_000
OBBT_PROGRESS = 0.1  # the share of the gap that a round must close to earn another


class Findings(NamedTuple):
    """What the root has found out, for workers to start from."""

    box: Box
    warm_start: WarmStart
    cuts: RowBuffer
    implications: Implications | None
    lessons: Lessons
    lazy_rows: bool
    x: Floats


class Root:
    """Each step returns whether the region is still open."""

    def __init__(
        self,
        kit: Toolkit,
        bounder: Bounder,
        schedule: Schedule,
        tree: RegionTree,
        pause: Callable[[], None],
    ) -> None:
        self._kit, self._bounder, self._schedule, self._tree = kit, bounder, schedule, tree
        self._pause = pause
        self._implications: Implications | None = None
        self._box, self._lp = tree.box, bounder.lp
        self.warm_start: WarmStart = bounder.lp.cold_start
        self.bound = -math.inf

    def strengthen(self) -> bool:
        self._try_start_point()
        self._bounder.interlude = self._look_for_points
        if self._kit.options.mode == "local":
            is_open = self._relax(cuts=False) and self._run_all_heuristics()
        else:
            steps = self._probe, self._cut, self._shave, self._tighten
            is_open = self._relax(cuts=False) and all(step() for step in steps)
        copy_box(self._box, self._tree.root_box)
        self._schedule.root = dataclasses.replace(self.visit(), box=self._tree.root_box)
        return is_open

    def findings(self) -> Findings:
        bounder, visit = self._bounder, self._schedule.root
        assert visit is not None
        return Findings(
            self._tree.root_box,
            self.warm_start,
            bounder.separator.pooled_cuts(),
            self._implications,
            bounder.learned.lessons,
            bounder.lazy_rows,
            visit.x,
        )

    def adopt(self, found: Findings) -> None:
        """Take another process's findings in place of `strengthen`."""
        bounder, box = self._bounder, self._tree.root_box
        copy_box(found.box, box)
        self.warm_start, bounder.lazy_rows = found.warm_start, found.lazy_rows
        bounder.learned.lessons = found.lessons
        bounder.separator.pool_cuts(found.cuts, box)
        if found.implications is not None:
            self._use_implications(found.implications, box)
        self._add_cut_families()
        self._schedule.root = Visit(box, found.x, found.warm_start, False)

    def scout(self) -> bool:
        """Work for a spare core: give the next heuristic a turn. False if none can run."""
        bounder = self._bounder
        copy_box(self._tree.root_box, self._box)
        bounder.debug.enter(self._box)
        bound = bounder.bound_region(self._box, self.warm_start, 1)
        if bound >= bounder.target():
            return False
        self.warm_start = self._lp.warm_start()
        return self._schedule.run_next(self.visit())

    def _look_for_points(self) -> None:
        """Rounds of cuts can be long, and the heuristics must not starve meanwhile."""
        self._pause()
        if self._lp.solved and self._kit.stats.work > LONG_ROOT:
            self.warm_start = self._lp.warm_start()
            self._schedule.visit(self.visit())

    def _run_all_heuristics(self) -> bool:
        for _ in range(LOCAL_ROUNDS):
            if not (self._schedule.run_all(self.visit()) and self._is_open(self.bound)):
                break
        return self._is_open(self.bound)

    def visit(self) -> Visit:
        x = np.clip(self._lp.x, *self._box)
        distance = np.abs(x[self._kit.integers] - np.rint(x[self._kit.integers]))
        return Visit(self._box, x, self.warm_start, not (distance > 1e-6).any())

    def _try_start_point(self) -> None:
        kit, variables = self._kit, self._kit.standard.variables
        self._start: Floats | None = None
        if any(variable.start is not None for variable in variables):
            given = np.array([variable.start or 0.0 for variable in variables] + [1.0])
            self._start = kit.lift(np.clip(given, *(side[: len(given)] for side in kit.model_box)))
            kit.incumbent.offer(self._start, "start point")
        if len(kit.form.rows.value) + 10 * len(kit.form.needed) > LARGE_LP:
            start = kit.lift(np.clip(0.0, *kit.model_box)) if self._start is None else self._start
            kit.incumbent.offer(start, "start point")
            fix_and_solve(kit, kit.model_box, start, "start point")

    def _relax(self, cuts: bool = True) -> bool:
        self._pause()
        if not self._bounder.propagate(self._box):
            return self._is_open(math.inf)
        if not self._is_open(self._bounder.bound(self._box, self.warm_start, 0, cuts)):
            return False
        self.warm_start = self._lp.warm_start()
        visit = self.visit()
        self._schedule.try_lp_point(visit.x)
        if self._is_open(self.bound):
            self._schedule.visit(visit, at_root=True)
        if self._start is not None and self._is_open(self.bound):
            fix_and_solve(self._kit, self._kit.model_box, self._start, "start point")
            self._start = None
        self._bounder.tighten_by_duals(self._box)
        if cuts and self._bounder.value > -math.inf and self._kit.options.uses("learned_bounds"):
            self._bounder.learned.learn(self._lp)
        return self._is_open(self.bound)

    def _is_open(self, bound: float) -> bool:
        self.bound = self._tree.raise_bound(bound)
        return self.bound < self._bounder.target()

    def _probe(self) -> bool:
        kit, box, cutoff = self._kit, self._box, self._kit.incumbent.cutoff
        if not (kit.options.uses("probing") and len(kit.integers)):
            return True
        found = probe_binaries(kit.propagator, box, kit.integers, cutoff, kit.stats)
        self._bounder.debug.after_tightening("probing", box, found is not None, cutoff)
        if found is None:
            return self._is_open(math.inf)
        self._use_implications(trimmed(found), box)
        return True

    def _use_implications(self, found: Implications, box: Box) -> None:
        self._implications = found
        self._bounder.separator.add_families(implication_cuts(found, box, self._kit.form.integer))

    def _cut(self) -> bool:
        self._add_cut_families()
        return self._relax()

    def _add_cut_families(self) -> None:
        kit = self._kit
        families = cut_families(kit.standard, self._lp, kit.integers, kit.options, kit.stats)
        self._bounder.separator.add_families(families)

    def _shave(self) -> bool:
        kit, columns, cutoff = (
            self._kit,
            self._bounder.nonconvex_arguments,
            self._kit.incumbent.cutoff,
        )
        if not (len(columns) and kit.options.uses("shaving")):
            return True
        feasible = shave(kit.propagator, self._box, columns, cutoff, kit.stats, SHAVING_WORK)
        self._bounder.debug.after_tightening("shaving", self._box, feasible, cutoff)
        return feasible or self._is_open(math.inf)

    def _tighten(self) -> bool:
        """Rounds of OBBT on the arguments of nonconvex terms, each followed by a new LP."""
        kit, columns = self._kit, self._bounder.nonconvex_arguments
        record = kit.stats.technique("obbt")
        for number in range(OBBT_ROUNDS if len(columns) and kit.options.uses("obbt") else 0):
            work, before, gains, cutoff = (
                record.budget(0.0, OBBT_WORK),
                self.bound,
                record.gains,
                kit.incumbent.cutoff,
            )
            if work <= 0 or not self._lp.solved:
                break
            feasible = self._bounder.optimise_bounds(self._box, 0.7 * work, at_root=True)
            if not (self._relax() if feasible else self._is_open(math.inf)):
                return False
            gap = min(kit.incumbent.value - before, abs(before) + 1e-3)
            stalled = number > 0 and not self.bound - before > OBBT_PROGRESS * gap
            if (stalled or record.gains == gains) and kit.incumbent.cutoff == cutoff:
                break
        return True
