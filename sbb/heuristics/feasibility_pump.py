"""The feasibility pump for MINLP (Bonami, Cornuéjols, Lodi and Margot).

It alternates between the nearest integral point of the outer approximation, and the nearest point
of the continuous relaxation, whose tangents then refine the outer approximation.
"""

from random import Random

import numpy as np

from sbb.arrays import Floats
from sbb.heuristics.fix_and_solve import FixAndSolve
from sbb.heuristics.heuristic import SolvedNode, SpareLp
from sbb.limits import Limits
from sbb.lp.mip import QUICK, MipTask, solve_mip
from sbb.lp.relaxation_kernel import separate_terms
from sbb.problem import Problem
from sbb.statistics import Statistics
from sbb.tolerances import ROUGH_TERM_VIOLATION

ROUNDS = 6
PROJECTION_ROUNDS = 5
# No tangent cuts off a point that only nonconvex terms rule out, so it may come up again. The noise
# then rises by this, which is enough to reverse the costs of some integers.
CYCLE_NOISE = 4


def feasibility_pump(
    problem: Problem,
    spare_lp: SpareLp,
    fixer: FixAndSolve,
    random: Random,
    stats: Statistics,
    limits: Limits,
    node: SolvedNode,
    work: float,
) -> None:
    lp, form, box, relaxed = spare_lp(), problem.form, node.box, node.x
    deadline = stats.work + work
    lp.load(box, node.warm_start)
    settings = QUICK | {"mip_max_improving_sols": 1, "mip_heuristic_run_feasibility_jump": True}
    noise, tried = 0, set()
    for _ in range(ROUNDS):
        task = MipTask(
            lp.buffer, _distance_cost(problem, random, relaxed, noise), box, problem.integers
        )
        points = solve_mip(task, settings, stats, limits, deadline - stats.work).points
        if not points:
            return
        assignment = (np.rint(points[0][problem.integers]) + 0.0).tobytes()
        is_new = assignment not in tried
        if (is_new and fixer.run(points[0], "feasibility_pump")) or stats.work > deadline:
            return
        tried.add(assignment)
        noise += 1 if is_new else CYCLE_NOISE
        separate_terms(form, box, points[0], lp.buffer, ROUGH_TERM_VIOLATION)
        lp.minimise(_distance_cost(problem, random, points[0], 0))
        for _ in range(PROJECTION_ROUNDS):
            lp.solve()
            if not (lp.solved and separate_terms(form, box, lp.x, lp.buffer, ROUGH_TERM_VIOLATION)):
                break
        relaxed = lp.x.copy()
        lp.minimise(lp.objective)


def _distance_cost(problem: Problem, random: Random, x: Floats, noise: float) -> Floats:
    """Costs that draw the integers towards x: for binaries, the distance. Noise breaks cycles."""
    integers, cost = problem.integers, np.zeros(len(x))
    lower, upper = problem.box.lower[integers], problem.box.upper[integers]
    cost[integers] = np.clip(
        np.minimum(upper - x[integers], 1.0) - np.minimum(x[integers] - lower, 1.0), -1, 1
    )
    bounded = np.isfinite(upper - lower)
    cost[integers] += bounded * [0.3 * noise * random.uniform(-1, 1) for _ in integers]
    return cost
