"""A program with its integers, solved by HiGHS's MIP solver.

Its points are checked like any others. Its bound can't be checked, so whoever uses that counts it.
"""

import math
from typing import Any, NamedTuple

import highspy
import numpy as np

from sbb.arrays import Floats, Ints, floats
from sbb.kernels.form import Box
from sbb.kernels.program import Program
from sbb.ledger import Ledger
from sbb.limits import Limits
from sbb.relax.lp import MINIMISE, ROW_WISE, Outcome, new_highs

INTERRUPT = highspy.cb.HighsCallbackType.kCallbackMipInterrupt
SETTINGS = {
    "small_matrix_value": 1e-12,
    "mip_improving_solution_save": True,
    "mip_abs_gap": 0.0,
}
QUICK = {
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_detect_symmetry": False,
    "mip_find_analytic_centre": False,
    "mip_allow_restart": False,
    "mip_pscost_minreliable": 0,
}


class MipTask(NamedTuple):
    program: Program
    cost: Floats
    box: Box
    integers: Ints
    cutoff: float


class MipResult(NamedTuple):
    bound: float  # at most the cutoff
    points: list[Floats]  # best first
    finished: bool


def solve_mip(
    task: MipTask,
    gap: float,
    ledger: Ledger,
    limits: Limits,
    work: float = math.inf,
    settings: dict[str, Any] | None = None,
) -> MipResult:
    program, cost, box, integers, cutoff = task
    rows, count = program.rows, int(program.used[0])
    entries = int(rows.start[count])
    integrality = np.zeros(len(cost), np.int32)
    integrality[integers] = int(highspy.HighsVarType.kInteger)
    per_iteration = 10 + 0.02 * count + 0.002 * entries
    highs = new_highs(
        SETTINGS
        | (settings or {})
        | {
            "mip_rel_gap": gap,
            "objective_bound": cutoff,
            "time_limit": max(limits.remaining(), 1e-3),
        }
    )

    def poll(_event: Any, _message: str, state: Any, reply: Any, _data: Any) -> None:
        spent = state.mip_total_lp_iterations * per_iteration
        reply.user_interrupt = spent > work or limits.reached() is not None

    highs.setCallback(poll, None)
    highs.startCallback(INTERRUPT)
    with ledger.account("MIP"):
        highs.passModel(
            len(cost), count, entries, ROW_WISE, MINIMISE, 0.0, cost, box.lower, box.upper,
            rows.lower, rows.upper, rows.start, rows.column, rows.value, integrality,
        )  # fmt: skip
        highs.run()
        outcome, report = highs.getModelStatus(), highs.getInfo()
        ledger.work += (
            3000 + 15 * entries + 3 * max(report.simplex_iteration_count, 0) * per_iteration
        )
    points = [floats(saved.col_value) for saved in reversed(highs.getSavedMipSolutions())]
    if not points and highs.getSolution().value_valid:
        points = [floats(highs.getSolution().col_value)]
    if outcome in (Outcome.kInfeasible, Outcome.kObjectiveBound):
        return MipResult(cutoff, [], True)
    usable = outcome in (
        Outcome.kOptimal,
        Outcome.kTimeLimit,
        Outcome.kInterrupt,
        Outcome.kSolutionLimit,
    )
    bound = min(report.mip_dual_bound, cutoff) if usable else -math.inf
    return MipResult(bound, points, outcome == Outcome.kOptimal)
