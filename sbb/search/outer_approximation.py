"""Outer approximation (Duran and Grossmann), with HiGHS's MIP solver as the master.

Each assignment of the integers that the master proposes is solved as a continuous problem, and the
tangents that its solution rests on join the master. For a linear model that is one MIP solve.
"""

import math

import numpy as np

from sbb.arrays import Floats
from sbb.domain.domain import copy_of
from sbb.heuristics.fix_and_solve import FixAndSolve
from sbb.heuristics.incumbent import Incumbent
from sbb.lp.mip import MipTask, solve_mip
from sbb.lp.relaxation import LpRelaxation
from sbb.lp.relaxation_kernel import separate_terms
from sbb.lp.row_buffer import empty_buffer, row_capacity
from sbb.lp.row_buffer_kernel import RowBuffer, add_row, is_cut, rows_in
from sbb.lp.warm_start import WarmStart
from sbb.problem import Problem
from sbb.search.context import SolveContext
from sbb.search.debug_point import DebugPoint
from sbb.search.node_queue import NodeQueue
from sbb.standard.box_kernel import narrow_columns
from sbb.standard.form_kernel import Box, is_curved
from sbb.tolerances import (
    LARGEST_MIP_COST,
    LARGEST_MIP_ENTRY,
    LARGEST_MIP_TERM,
    LEAST_MIP_GAIN,
    MIP_DUAL_TOLERANCE,
    ROUGH_TERM_VIOLATION,
    SMALLEST_MIP_COST,
    SMALLEST_MIP_ENTRY,
)

MIP_BOUND = "a bound from HiGHS's MIP solver"
HEAD_START = 500_000  # The tree gets this work on a linear model, as its proofs are checked.
MOST_STALLS = 8  # After this many master solves in a row without a gain, the tree takes over again.
MOST_POINTS = 6  # of one master solve
SUBPROBLEM_ROUNDS = 30


class OuterApproximation:
    """One run, which raises the queue's global bound. A tree has at most one."""

    def __init__(
        self,
        problem: Problem,
        queue: NodeQueue,
        lp: LpRelaxation,
        incumbent: Incumbent,
        fixer: FixAndSolve,
        debug: DebugPoint,
        context: SolveContext,
        root_box: Box,
        warm_start: WarmStart,
    ) -> None:
        self._problem, self._queue, self._lp = problem, queue, lp
        self._incumbent, self._fixer, self._debug, self._context = incumbent, fixer, debug, context
        self._box, self._warm_start = copy_of(root_box), warm_start
        self._master = self._first_master()

    def run(self) -> None:
        """Iterate until the bound reaches the target or stops rising."""
        queue, incumbent, context = self._queue, self._incumbent, self._context
        if context.options.algorithm == "auto" and not self._is_trusted(queue.open_bound()):
            return
        with context.stats.technique("outer approximation") as record:
            stalls = 0
            while queue.global_bound < incumbent.target and stalls < MOST_STALLS:
                value, bound = incumbent.value, queue.global_bound
                if not self._iterate():
                    break
                step = LEAST_MIP_GAIN * min(value - bound, abs(queue.global_bound) + 1)
                gained = queue.global_bound - bound > step or incumbent.gained_since(value)
                record.count_gains(gained)
                stalls = 0 if gained else stalls + 1
                context.periodic_tasks()

    def _first_master(self) -> RowBuffer:
        lp = self._lp
        lp.load(self._box, self._warm_start)
        buffer = lp.buffer
        master = empty_buffer(row_capacity(buffer) + 50_000, len(buffer.rows.value) + 150_000)
        lengths = np.diff(buffer.rows.start[: lp.row_count + 1])
        # HiGHS makes its own cuts, so of ours it gets only the short ones, such as tangents.
        for row, length in enumerate(lengths.tolist()):
            if length <= 3 or not is_cut(buffer, row):
                add_row(buffer.rows, row, master, self._box)
        return master

    def _iterate(self) -> bool:
        """Solve the master once, and the subproblems of its points. True if that led anywhere."""
        problem, master, incumbent = self._problem, self._master, self._incumbent
        stats, limits, gaps = self._context.stats, self._context.limits, incumbent.gaps
        before, cost = (int(rows_in(master)), incumbent.value), self._lp.objective
        start = None if incumbent.point is None else problem.lift(incumbent.point)
        task = MipTask(master, cost, self._box, problem.integers, incumbent.target, start)
        settings = {"mip_rel_gap": 0.5 * gaps.relative, "mip_abs_gap": 0.5 * gaps.absolute}
        result = solve_mip(task, settings, stats, limits)
        for x in result.points[:MOST_POINTS]:
            incumbent.offer(x, "outer approximation")
        # Only the tree proves infeasibility.
        trusted = result.bound < math.inf and self._is_trusted(result.bound)
        if trusted and result.bound > self._queue.global_bound:
            stats.count_tolerance_step(MIP_BOUND)
            self._debug.enter(self._box)
            # HiGHS's bound is trusted only within the gap, and rounding must not enlarge an error.
            bound = max(result.bound, incumbent.grid.round_up(gaps.target(result.bound)))
            self._debug.after_bounding("the master", master, bound, incumbent.cutoff)
            self._queue.raise_global_bound(bound)
        limits.check()
        for x in result.points[:MOST_POINTS]:
            self._refine(x)
        return trusted and result.finished and before != (int(rows_in(master)), incumbent.value)

    def _is_trusted(self, bound: float) -> bool:
        """Whether HiGHS's answer on the master can be taken for a bound of about this size."""
        rows, (lower, upper), cost = self._master.rows, self._box, self._lp.objective
        end, widths = rows.start[rows_in(self._master)], upper - lower
        columns, entries = rows.column[:end], np.abs(rows.value[:end])
        used = cost != 0
        used[columns] = True
        costs, sizes = np.abs(cost[(cost != 0) & (widths > 0)]), np.maximum(-lower, upper)[columns]
        drift = MIP_DUAL_TOLERANCE * widths[used & (widths > 1)].sum()
        return bool(
            drift <= bound - self._incumbent.gaps.target(bound)
            and ((SMALLEST_MIP_COST <= costs) & (costs <= LARGEST_MIP_COST)).all()
            and (entries[widths[columns] > 0] <= LARGEST_MIP_ENTRY).all()
            and ((entries >= SMALLEST_MIP_ENTRY) | (sizes <= 1e4)).all()
            and (entries * sizes <= LARGEST_MIP_TERM).all()
        )

    def _refine(self, x: Floats) -> None:
        """Solve the subproblem of x's integers by tangents, and keep the binding ones."""
        lp, form, integers, box = (
            self._lp,
            self._problem.form,
            self._problem.integers,
            self._box,
        )
        if not separate_terms(form, box, x, self._master, ROUGH_TERM_VIOLATION):
            return
        fixed, assignment = copy_of(box), np.rint(x[integers])
        narrow_columns(form.integer, fixed, integers, assignment, assignment)
        lp.load(box, self._warm_start)
        first_cut = lp.row_count
        lp.update_bounds(fixed)
        for _ in range(SUBPROBLEM_ROUNDS):
            value, rows = lp.solve(), lp.row_count
            if not (lp.solved and separate_terms(form, box, lp.x, lp.buffer, ROUGH_TERM_VIOLATION)):
                break
        for row in (first_cut + np.flatnonzero(lp.duals.rows[first_cut:rows])).tolist():
            add_row(lp.buffer.rows, row, self._master, box)
        if lp.solved and value < self._incumbent.target:
            self._fixer.run(lp.x, "outer approximation")


def starts_after(problem: Problem, context: SolveContext) -> float:
    """The work after which outer approximation takes over from the tree; inf for never."""
    options, form = context.options, problem.form
    if context.is_worker or not len(problem.integers) or options.mode == "local":
        return math.inf
    if options.algorithm != "auto":
        return 0.0 if options.algorithm == "oa" else math.inf
    needed = form.terms.kind[form.needed != 0].tolist()
    linear = problem.extended.convex and not any(map(is_curved, needed))
    return context.stats.work + HEAD_START if linear else math.inf
