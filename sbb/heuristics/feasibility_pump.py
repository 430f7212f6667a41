"""The feasibility pump for MINLP (Bonami, Cornuéjols, Lodi and Margot).

It alternates between the nearest whole point of the outer approximation, and the nearest point of
the continuous relaxation, whose tangents then refine the outer approximation.
"""

import numpy as np

from sbb.arrays import Floats
from sbb.heuristics.fix_and_solve import fix_and_solve
from sbb.heuristics.toolkit import Toolkit, Visit
from sbb.lp.mip import QUICK, MipTask, solve_mip
from sbb.lp.relaxation_kernel import separate_terms

ROUNDS = 6
PROJECTION_ROUNDS = 5


def feasibility_pump(kit: Toolkit, visit: Visit) -> None:
    lp, box, relaxed = kit.lp, visit.box, visit.x
    deadline = kit.stats.work + visit.work
    lp.load(box, visit.warm_start)
    settings = QUICK | {"mip_max_improving_sols": 1, "mip_heuristic_run_feasibility_jump": True}
    for attempt in range(ROUNDS):
        task = MipTask(lp.buffer, _pull(kit, relaxed, attempt), box, kit.integers)
        points = solve_mip(task, settings, kit.stats, kit.limits, deadline - kit.stats.work).points
        if not points or fix_and_solve(kit, kit.model_box, points[0], "feasibility_pump"):
            return
        if kit.stats.work > deadline:
            return
        separate_terms(kit.form, box, points[0], lp.buffer, 1e-6)
        lp.minimise(_pull(kit, points[0], 0))
        for _ in range(PROJECTION_ROUNDS):
            lp.solve()
            if not (lp.solved and separate_terms(kit.form, box, lp.x, lp.buffer, 1e-6)):
                break
        relaxed = lp.x.copy()
        lp.minimise(lp.objective)


def _pull(kit: Toolkit, x: Floats, noise: float) -> Floats:
    """Costs that draw the integers towards x: for binaries, the distance. Noise breaks cycles."""
    integers, cost = kit.integers, np.zeros(len(x))
    lower, upper = kit.model_box.lower[integers], kit.model_box.upper[integers]
    cost[integers] = np.clip(
        np.minimum(upper - x[integers], 1.0) - np.minimum(x[integers] - lower, 1.0), -1, 1
    )
    bounded = np.isfinite(upper - lower)
    cost[integers] += bounded * [0.3 * noise * kit.random.uniform(-1, 1) for _ in integers]
    return cost
