"""Outer approximation (Duran and Grossmann), with HiGHS's MIP solver as the master.

Each assignment of the integers that the master proposes is solved as a continuous problem, and the
tangents that its solution rests on join the master.
"""

import math

import numpy as np

from sbb.arrays import Floats
from sbb.kernels.form import Box
from sbb.kernels.program import WarmStart, add_row
from sbb.kernels.relaxation import separate_terms
from sbb.kernels.selection import keep_in_pool
from sbb.primal.fix_and_solve import fix_and_solve
from sbb.primal.toolkit import Toolkit, copy_of
from sbb.relax.lp import empty_program
from sbb.relax.mip import MipTask, solve_mip
from sbb.search.bounding import Bounder

MIP_BOUND = "a bound from HiGHS's MIP solver"
MOST_POINTS = 6  # of one master solve
SUBPROBLEM_ROUNDS = 30
SETTINGS: dict[str, object] = {}
# HiGHS's MIP solver is trusted for a bound only on numbers of these sizes.
SMALLEST, LARGEST = 1e-9, 1e9


class OuterApproximation:
    def __init__(self, kit: Toolkit, bounder: Bounder, box: Box, warm_start: WarmStart) -> None:
        self._kit, self._bounder, self._box, self._warm_start = (
            kit,
            bounder,
            copy_of(box),
            warm_start,
        )
        kit.lp.load(self._box, warm_start)
        rows = kit.lp.program.rows
        self._master = empty_program(len(rows.lower) + 50_000, len(rows.value) + 150_000)
        keep_in_pool(kit.lp.program, 0, self._box, self._master)
        self._gap = 0.1 * bounder.gaps.relative
        self.stalled = False

    def iterate(self, work: float = math.inf) -> float:
        """Solve the master once, and the subproblems of its points. Returns a bound."""
        kit, master, incumbent = self._kit, self._master, self._kit.incumbent
        cutoff = self._bounder.target()
        cutoff = (
            min(incumbent.cutoff, cutoff + 0.01 * (incumbent.value - cutoff))
            if cutoff < math.inf
            else cutoff
        )
        rows_before, value_before = int(master.used[0]), incumbent.value
        task = MipTask(master, kit.lp.objective, self._box, kit.integers, cutoff)
        with kit.ledger.account("outer approximation") as account:
            result = solve_mip(task, self._gap, kit.ledger, kit.limits, work, SETTINGS)
            kit.ledger.tolerance_steps[MIP_BOUND] += result.bound > -math.inf
            self._bounder.debug.after_bounding("outer approximation", master, result.bound, cutoff)
            if kit.limits.reached():
                for x in result.points[:1]:
                    incumbent.offer(x, "outer approximation")
                return result.bound
            for x in result.points[:MOST_POINTS]:
                self._refine(x)
            account.gains += incumbent.gained_since(value_before)
        self.stalled = not result.finished or (
            master.used[0] == rows_before and incumbent.value == value_before
        )
        return result.bound

    def _refine(self, x: Floats) -> None:
        kit, lp, box = self._kit, self._kit.lp, self._box
        kit.incumbent.offer(x, "outer approximation")
        if not separate_terms(kit.form, box, x, self._master, 1e-6):
            return
        fixed = copy_of(box)
        fixed.lower[kit.integers] = fixed.upper[kit.integers] = np.rint(x[kit.integers])
        lp.load(box, self._warm_start)
        standing = lp.row_count
        lp.update_bounds(fixed)
        for _ in range(SUBPROBLEM_ROUNDS):
            value, rows = lp.solve(), lp.row_count
            if not (lp.solved and separate_terms(kit.form, box, lp.x, lp.program, 1e-6)):
                break
        for row in (standing + np.flatnonzero(lp.duals.rows[standing:rows])).tolist():
            add_row(lp.program.rows, row, self._master, box)
        if lp.solved and value < self._bounder.target():
            fix_and_solve(kit, kit.model_box, lp.x, "outer approximation")
