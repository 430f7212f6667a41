"""Round the integers of a point, fix them, and improve the rest by a local solve."""

import math

import numpy as np

from sbb.arrays import Floats
from sbb.heuristics.toolkit import Toolkit, copy_of
from sbb.standard.form_kernel import Box


def fix_and_solve(kit: Toolkit, box: Box, x: Floats, finder: str, warm: bool = False) -> bool:
    """True if it improved the incumbent."""
    start = x.copy()
    fixed = round_and_propagate(kit, box, start)
    solution = fixed and kit.local.solve(fixed, start, kit.incumbent.value, warm)
    if not solution:
        return False
    if solution.converged:
        kit.local_optima.append(solution.x)
        del kit.local_optima[:-3]
    return kit.incumbent.offer(solution.x, finder)


def round_and_propagate(kit: Toolkit, box: Box, x: Floats) -> Box | None:
    """Fix the integers of x in place, the most nearly whole first. None on a contradiction.

    Propagation is the subproblem's presolve: Ipopt is spared whatever it fixes or makes redundant.
    """
    fixed, integers = copy_of(box), kit.integers
    distance = np.abs(x[integers] - np.rint(x[integers]))
    whole = integers[distance <= 1e-6]
    x[whole] = np.clip(np.rint(x[whole]), box.lower[whole], box.upper[whole])
    kit.fix(fixed, whole, x[whole])
    if len(whole) and not kit.propagator.tighten(fixed, math.inf):
        return None
    for j in integers[np.argsort(distance, kind="stable")[len(whole) :]].tolist():
        x[j] = min(max(np.rint(x[j]), fixed.lower[j]), fixed.upper[j])
        if fixed.lower[j] < fixed.upper[j]:
            kit.narrow(fixed, j, x[j], x[j])
            if not kit.propagator.tighten(fixed, math.inf, j):
                return None
    return fixed


def polish(kit: Toolkit) -> None:
    """Move the incumbent to the nearest local optimum."""
    if kit.incumbent.point is not None:
        fix_and_solve(kit, kit.model_box, kit.lift(kit.incumbent.point), "polish", warm=True)


def is_answered(kit: Toolkit, box: Box) -> bool:
    """Whether a recent local optimum lies in the box, so that a solve would only find it again."""
    count = kit.standard.one + 1
    lower, upper = box.lower[:count], box.upper[:count]
    return any((lower <= x).all() and (x <= upper).all() for x in kit.local_optima)
