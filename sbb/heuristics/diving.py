"""Diving: fix one fractional integer after another, and solve the LP again each time."""

import numpy as np

from sbb.heuristics.fix_and_solve import fix_and_solve
from sbb.heuristics.toolkit import Toolkit, Visit, copy_of
from sbb.lp.relaxation_kernel import separate_terms
from sbb.standard.box_kernel import copy_box

RELOAD = 8  # steps between two rebuilds of the estimators


def dive(kit: Toolkit, visit: Visit) -> None:
    lp, box, saved, x = kit.lp, copy_of(visit.box), copy_of(visit.box), visit.x.copy()
    integers, cutoff = kit.integers, kit.incumbent.cutoff
    deadline = kit.stats.work + visit.work
    # The side that each integer leans to: the incumbent's, upward, or the nearer.
    style = kit.random.randrange(3)
    guide = (
        kit.lift(kit.incumbent.point)[integers]
        if style == 0 and kit.incumbent.point is not None
        else None
    )
    lp.load(box, visit.warm_start)
    for step in range(1, 5 * len(integers)):
        fraction = x[integers] - np.floor(x[integers])
        fractional = (fraction > 1e-6) & (fraction < 1 - 1e-6)
        if not fractional.any() or kit.stats.work > deadline:
            break
        upward = (
            guide > x[integers] if guide is not None else fraction > (0.5 if style == 1 else 0.0)
        )
        k = int(np.where(fractional, np.where(upward, 1 - fraction, fraction), 2.0).argmin())
        column, floor = int(integers[k]), np.floor(x[integers[k]])
        copy_box(box, saved)
        for up in (upward[k], not upward[k]):
            copy_box(saved, box)
            ends = (floor + 1.0, np.inf) if up else (-np.inf, floor)
            if kit.narrow(box, column, *ends) and kit.propagator.tighten(box, cutoff, column):
                lp.update_bounds(box)
                if lp.solve(enough=cutoff) < cutoff and lp.solved:
                    break
        else:
            return
        x = lp.x.copy()
        if step % RELOAD == 0:
            lp.load(box, lp.warm_start())
        separate_terms(kit.form, box, x, lp.buffer, 1e-3)
    if not kit.incumbent.offer(x, "diving") or kit.form.needed.any():
        fix_and_solve(kit, kit.model_box, x, "diving")
