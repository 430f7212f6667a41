"""Outer approximation (Duran and Grossmann), with HiGHS's MIP solver as the master.

Each assignment of the integers that the master proposes is solved as a continuous problem, and the
tangents that its solution rests on join the master. For a linear model that is one MIP solve.
"""

import math
from collections.abc import Callable

import numpy as np

from sbb.arrays import Floats, flags
from sbb.heuristics.fix_and_solve import fix_and_solve
from sbb.heuristics.toolkit import Toolkit, copy_of
from sbb.lp.mip import MipTask, solve_mip
from sbb.lp.relaxation_kernel import separate_terms
from sbb.lp.row_buffer import empty_buffer
from sbb.lp.row_buffer_kernel import WarmStart, add_row, rows_in
from sbb.search.bounding import Bounder
from sbb.search.node_queue import RegionTree
from sbb.standard.form_kernel import is_curved

MIP_BOUND = "a bound from HiGHS's MIP solver"
HEAD_START = 500_000  # work for the tree on a linear model: its proofs rest on no tolerance
PATIENCE = 8  # master solves in a row that gain nothing, before the tree takes over again
MOST_POINTS = 6  # of one master solve
SUBPROBLEM_ROUNDS = 30
# HiGHS's bound is taken only where its tolerances can't move it by more than the gap.
DUAL_TOLERANCE = 1e-7  # It takes a smaller reduced cost as zero, however far the column can move.
SMALLEST_COST, LARGEST_COST = 1e-5, 1e9
SMALLEST_ENTRY = 1e-7
LARGEST_ENTRY = 1e5  # A larger entry turns its integrality tolerance into 0.1.
LARGEST_TERM = 1e8  # Above this, rounding in a row's activity nears its feasibility tolerance.


def starts_after(kit: Toolkit) -> float:
    """The work after which outer approximation takes over from the tree; inf for never."""
    algorithm, form = kit.options.algorithm, kit.form
    if not len(kit.integers) or kit.options.mode == "local" or algorithm in ("lp_nlp", "nlp"):
        return math.inf
    if algorithm == "oa":
        return 0.0
    curved = flags([is_curved(kind) for kind in form.terms.kind.tolist()])
    linear = not (form.nonconvex.any() or form.needed[curved].any())
    return kit.stats.work + HEAD_START if linear else math.inf


class OuterApproximation:
    def __init__(
        self, kit: Toolkit, bounder: Bounder, tree: RegionTree, warm_start: WarmStart
    ) -> None:
        self._kit, self._bounder, self._tree, self._warm_start = kit, bounder, tree, warm_start
        self._box = copy_of(tree.root_box)
        kit.lp.load(self._box, warm_start)
        buffer = kit.lp.buffer
        self._master = empty_buffer(len(buffer.key) + 50_000, len(buffer.rows.value) + 150_000)
        lengths = np.diff(buffer.rows.start[: kit.lp.row_count + 1])
        # HiGHS makes its own cuts, so of ours it gets only the short ones, such as tangents.
        for row in np.flatnonzero((buffer.key[: len(lengths)] >= 0) | (lengths <= 3)).tolist():
            add_row(buffer.rows, row, self._master, self._box)

    def run(self, pause: Callable[[], None]) -> None:
        """Raise the tree's overall bound, until that is enough or stops rising."""
        known = self._tree.open_bound()
        if self._kit.options.algorithm == "auto" and not self._is_within_tolerances(known):
            return
        with self._kit.stats.technique("outer approximation") as record:
            tree, incumbent, idle = self._tree, self._kit.incumbent, 0
            while tree.overall_bound < self._bounder.target() and idle < PATIENCE:
                value, bound = incumbent.value, tree.overall_bound
                if not self._iterate():
                    break
                step = 1e-3 * min(value - bound, abs(tree.overall_bound) + 1)
                gained = tree.overall_bound - bound > step or incumbent.gained_since(value)
                record.count_gains(gained)
                idle = 0 if gained else idle + 1
                pause()

    def _iterate(self) -> bool:
        """Solve the master once, and the subproblems of its points. True if that led anywhere."""
        kit, master, incumbent = self._kit, self._master, self._kit.incumbent
        before, target = (int(rows_in(master)), incumbent.value), self._bounder.target()
        start = None if incumbent.point is None else kit.lift(incumbent.point)
        task = MipTask(master, kit.lp.objective, self._box, kit.integers, target, start)
        gaps = self._bounder.gaps
        settings = {"mip_rel_gap": 0.5 * gaps.relative, "mip_abs_gap": 0.5 * gaps.absolute}
        result = solve_mip(task, settings, kit.stats, kit.limits)
        for x in result.points[:MOST_POINTS]:
            incumbent.offer(x, "outer approximation")
        # Only the tree proves infeasibility.
        trusted = result.bound < math.inf and self._is_within_tolerances(result.bound)
        if trusted and result.bound > self._tree.overall_bound:
            kit.stats.count_tolerance_step(MIP_BOUND)
            self._bounder.debug.enter(self._box)
            self._bounder.debug.after_bounding("the master", master, result.bound, incumbent.cutoff)
            self._tree.overall_bound = result.bound
        kit.limits.check()
        for x in result.points[:MOST_POINTS]:
            self._refine(x)
        return trusted and result.finished and before != (int(rows_in(master)), incumbent.value)

    def _is_within_tolerances(self, bound: float) -> bool:
        """Whether HiGHS's answer on the master can be taken for a bound of about this size."""
        rows, (lower, upper), cost = self._master.rows, self._box, self._kit.lp.objective
        end, widths = rows.start[rows_in(self._master)], upper - lower
        columns, entries = rows.column[:end], np.abs(rows.value[:end])
        used = cost != 0
        used[columns] = True
        costs, sizes = np.abs(cost[(cost != 0) & (widths > 0)]), np.maximum(-lower, upper)[columns]
        drift = DUAL_TOLERANCE * widths[used & (widths > 1)].sum()
        return bool(
            drift <= bound - self._bounder.gaps.target(bound)
            and ((SMALLEST_COST <= costs) & (costs <= LARGEST_COST)).all()
            and (entries[widths[columns] > 0] <= LARGEST_ENTRY).all()
            and ((entries >= SMALLEST_ENTRY) | (sizes <= 1e4)).all()
            and (entries * sizes <= LARGEST_TERM).all()
        )

    def _refine(self, x: Floats) -> None:
        kit, lp, box = self._kit, self._kit.lp, self._box
        if not separate_terms(kit.form, box, x, self._master, 1e-6):
            return
        fixed = copy_of(box)
        kit.fix(fixed, kit.integers, np.rint(x[kit.integers]))
        lp.load(box, self._warm_start)
        standing = lp.row_count
        lp.update_bounds(fixed)
        for _ in range(SUBPROBLEM_ROUNDS):
            value, rows = lp.solve(), lp.row_count
            if not (lp.solved and separate_terms(kit.form, box, lp.x, lp.buffer, 1e-6)):
                break
        for row in (standing + np.flatnonzero(lp.duals.rows[standing:rows])).tolist():
            add_row(lp.buffer.rows, row, self._master, box)
        if lp.solved and value < self._bounder.target():
            fix_and_solve(kit, kit.model_box, lp.x, "outer approximation")
