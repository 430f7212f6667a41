"""The LP of the node that is being processed, with the debug point's check after each solve."""

import math

from sbb.heuristics.incumbent import Incumbent
from sbb.lp.lazy_rows import uses_lazy_rows
from sbb.lp.relaxation import LpRelaxation
from sbb.lp.relaxation_kernel import add_tangents
from sbb.lp.warm_start import WarmStart
from sbb.nlp.local_solver import LocalSolver
from sbb.problem import Problem
from sbb.search.context import SolveContext
from sbb.search.debug_point import DebugPoint
from sbb.standard.form_kernel import Box

# The store of cuts grows to at most this. A worker needs it only for the nodes of one task.
STORE_BYTES, WORKERS_STORE_BYTES = 250e6, 20e6


def new_relaxation(problem: Problem, context: SolveContext) -> LpRelaxation:
    incremental = context.options.uses("incremental_lp")
    return LpRelaxation(problem.form, context.stats, context.limits, incremental)


def new_local_solver(problem: Problem, context: SolveContext) -> LocalSolver:
    columns, tolerance = problem.extended.columns, context.options.feas_tol
    return LocalSolver(
        problem.evaluator, columns, tolerance, context.stats, context.limits, context.warn
    )


class NodeLp:
    """Each solve returns a proved bound: inf if the LP is infeasible, and -inf if it failed."""

    def __init__(
        self,
        problem: Problem,
        local: LocalSolver,
        incumbent: Incumbent,
        debug: DebugPoint,
        context: SolveContext,
    ) -> None:
        self.relaxation = new_relaxation(problem, context)
        self._problem, self._local, self._incumbent, self._debug = problem, local, incumbent, debug
        self._options, self._stats = context.options, context.stats
        self.value = -math.inf  # of the last solve; strong branching and OBBT leave it as it is
        self.has_lazy_rows = False
        self.root_warm_start = self.relaxation.cold_start  # It serves nodes that have none.
        self._limits = context.limits
        self._store_bytes = WORKERS_STORE_BYTES if context.is_worker else STORE_BYTES

    def solve(self, box: Box, warm_start: WarmStart, at_root: bool = False) -> float:
        """Solve the relaxation over the box. Below the root, the loaded LP is kept if it can be."""
        lp = self.relaxation
        if at_root:  # A new LP is scaled to the tighter box, and leaves the old cuts out.
            lp.load(box, warm_start, self.has_lazy_rows)
        else:
            lp.move_to(box, warm_start, self.has_lazy_rows)
        lp.simplex.expect_long_runs(at_root)
        if warm_start is lp.cold_start:
            size = lp.row_count, len(box.lower)
            self.has_lazy_rows = uses_lazy_rows(*size, self._options, self._stats)
        return self.resolve("the relaxation")

    def resolve(self, step: str) -> float:
        """Solve again after rows were added. `step` names them for the debug point."""
        lp, cutoff = self.relaxation, self._incumbent.cutoff
        self.value = lp.solve(enough=cutoff)
        self._debug.after_bounding(step, lp.buffer, self.value, cutoff)
        return self.value

    def bound_so_far(self) -> float:
        """Call this once a limit has stopped the simplex method."""
        lp, bound = self.relaxation, self.relaxation.bound_so_far()
        self._debug.after_bounding("an unfinished LP", lp.buffer, bound, self._incumbent.cutoff)
        return bound

    def warm_start(self) -> WarmStart:
        """The basis and the cuts of the last solve, for the node's children."""
        if not self._limits.is_short_of_memory:
            self.relaxation.store.grow_if_half_full(self._store_bytes)
        return self.relaxation.warm_start()

    def remove_slack_cuts(self, box: Box) -> None:
        """This is for the root."""
        self.solve(box, self.warm_start(), at_root=True)

    def solve_nlp(self, box: Box) -> float:
        """Solve the continuous relaxation, and prove its value by the LP of its tangents."""
        lp = self.relaxation
        solution = self._local.solve(box, lp.x) if lp.solved else None
        if solution is not None and solution.converged:
            self._incumbent.offer(solution.x, "NLP point")
            add_tangents(lp.form, box, self._problem.lift(solution.x), lp.buffer)
            self.resolve("the NLP's tangents")
        return self.value

    def keep_as_root(self) -> None:
        self.root_warm_start = self.warm_start()

    def adopt_root(self, warm_start: WarmStart, has_lazy_rows: bool) -> None:
        self.root_warm_start, self.has_lazy_rows = warm_start, has_lazy_rows
