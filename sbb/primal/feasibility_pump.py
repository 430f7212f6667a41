"""The feasibility pump for MINLP (Bonami, Cornuéjols, Lodi and Margot).

It alternates between the nearest whole point of the outer approximation, and the nearest point of
the continuous relaxation, whose tangents then refine the outer approximation.
"""

import numpy as np

from sbb.arrays import Floats
from sbb.kernels.relaxation import separate_terms
from sbb.primal.fix_and_solve import fix_and_solve
from sbb.primal.toolkit import Toolkit, Visit
from sbb.relax.mip import QUICK, MipTask, solve_mip

ROUNDS = 6
PROJECTION_ROUNDS = 5


def feasibility_pump(kit: Toolkit, visit: Visit) -> None:
    lp, box, relaxed = kit.lp, visit.box, visit.x
    deadline = kit.ledger.work + visit.work
    lp.load(box, visit.warm_start)
    settings = QUICK | {"mip_max_improving_sols": 1, "mip_heuristic_run_feasibility_jump": True}
    for attempt in range(ROUNDS):
        task = MipTask(lp.program, _pull(kit, relaxed, attempt), box, kit.integers)
        points = solve_mip(
            task, settings, kit.ledger, kit.limits, deadline - kit.ledger.work
        ).points
        if not points or fix_and_solve(kit, kit.model_box, points[0], "feasibility_pump"):
            return
        if kit.ledger.work > deadline:
            return
        separate_terms(kit.form, box, points[0], lp.program, 1e-6)
        lp.minimise(_pull(kit, points[0], 0))
        for _ in range(PROJECTION_ROUNDS):
            lp.solve()
            if not (lp.solved and separate_terms(kit.form, box, lp.x, lp.program, 1e-6)):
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
