"""An LP relaxation with its integrality restored, solved by HiGHS's MIP solver.

Its points are checked like any others. Its bound can't be checked, so a caller that uses the bound
must count a tolerance step.
"""

import math
from typing import Any, NamedTuple

import highspy
import numpy as np

from sbb.arrays import Floats, Ints, floats
from sbb.limits import Limits
from sbb.lp.highs import (
    MINIMISE,
    MIP_INTERRUPT,
    ROW_WISE,
    Outcome,
    interruptible,
    new_highs,
    run_stoppably,
)
from sbb.lp.row_buffer_kernel import RowBuffer, rows_in
from sbb.standard.form_kernel import Box
from sbb.statistics import Statistics
from sbb.tolerances import HIGHS_SMALLEST_ENTRY

WITH_BOUND = (Outcome.kOptimal, Outcome.kTimeLimit, Outcome.kInterrupt, Outcome.kSolutionLimit)
HUGE_INTEGER = 1e9  # On larger integers, HiGHS's presolve can loop without polling for a stop.
SETTINGS = {
    "small_matrix_value": HIGHS_SMALLEST_ENTRY,
    "mip_improving_solution_save": True,
    # These solve MIPs of their own, which can't be interrupted.
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
}
# These settings suit a heuristic, which needs a point soon and no proof.
QUICK = {
    "mip_heuristic_run_feasibility_jump": False,
    "mip_detect_symmetry": False,
    "mip_find_analytic_centre": False,
    "mip_allow_restart": False,
    "mip_pscost_minreliable": 0,
}


class MipTask(NamedTuple):
    """Minimise cost'x over the buffer's rows and the box, with these columns integral."""

    buffer: RowBuffer
    cost: Floats
    box: Box
    integers: Ints
    cutoff: float = math.inf  # HiGHS is stopped once its dual bound reaches this.
    start: Floats | None = None


class MipResult(NamedTuple):
    bound: float  # HiGHS's dual bound
    points: list[Floats]  # under the cutoff, best first
    finished: bool  # whether it proved optimality or infeasibility, or reached the cutoff


def solve_mip(
    task: MipTask,
    settings: dict[str, Any],
    stats: Statistics,
    limits: Limits,
    work: float = math.inf,
) -> MipResult:
    """Solve within about this much work. HiGHS always completes its root, which may take more."""
    buffer, cost, box, integers, cutoff, start = task
    rows, count = buffer.rows, int(rows_in(buffer))
    entries = int(rows.start[count])
    integrality = np.zeros(len(cost), np.int32)
    integrality[integers] = int(highspy.HighsVarType.kInteger)
    per_iteration = 50 + 0.035 * count  # with its part of cuts, propagation and heuristics
    nodes = min(1 + work / (10 * per_iteration), 1e9)
    limit = {"time_limit": max(limits.remaining(), 1e-3), "mip_max_nodes": int(nodes)}
    highs = new_highs(SETTINGS | settings | limit)
    if np.abs([box.lower[integers], box.upper[integers]]).max(initial=0.0) > HUGE_INTEGER:
        highs.setOptionValue("presolve", "off")
    with stats.technique("MIP"):
        highs.passModel(
            len(cost), count, entries, ROW_WISE, MINIMISE, 0.0, cost, box.lower, box.upper,
            rows.lower, rows.upper, rows.start, rows.column, rows.value, integrality,
        )  # fmt: skip
        if (
            start is not None
            and (box.lower <= start)[integers].all()
            and (start <= box.upper)[integers].all()
        ):
            highs.setSolution(len(integers), integers, start[integers])
        with interruptible(highs, MIP_INTERRUPT, limits, lambda at: at.mip_dual_bound >= cutoff):
            run_stoppably(highs, limits)
        outcome, report = highs.getModelStatus(), highs.getInfo()
        stats.add_work(1500 + 2 * entries + max(report.simplex_iteration_count, 0) * per_iteration)
    if outcome == Outcome.kInfeasible:
        return MipResult(math.inf, [], True)
    points = [floats(saved.col_value) for saved in reversed(highs.getSavedMipSolutions())]
    if not points and highs.getSolution().value_valid:
        points = [floats(highs.getSolution().col_value)]
    bound = report.mip_dual_bound if outcome in WITH_BOUND else -math.inf
    finished = outcome == Outcome.kOptimal or bound >= cutoff
    return MipResult(bound, [x for x in points if cost @ x < cutoff], finished)
