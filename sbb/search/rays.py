"""Evidence that the objective falls without end from a feasible point."""

import itertools
import math
from collections.abc import Callable, Iterator

import numpy as np

from sbb.arrays import Floats
from sbb.kernels.form import Box
from sbb.ledger import Ledger
from sbb.limits import Limits
from sbb.model.model import Variable
from sbb.primal.functions import Functions
from sbb.primal.incumbent import Referee
from sbb.primal.toolkit import Toolkit
from sbb.reformulate.standard_form import Role, StandardForm
from sbb.relax.lp import LinearRelaxation
from sbb.search.verdict import DIVERGED

Path = Callable[[float], Floats]

MOST_PATHS = 40
STATIONS = [10.0**power for power in range(10, 301, 10)]
LINEAR_RAY = "a ray of the linear variables, checked to 1e-12"
MARCH = "unboundedness inferred from feasible points out to the end of floating point"


def falls_without_end(kit: Toolkit, far_point: Floats) -> bool:
    """From the incumbent. `far_point` is an LP's, and hints at a direction."""
    start, referee, ledger = kit.incumbent.point, kit.incumbent.referee, kit.ledger
    if start is None:
        return False
    if _has_linear_ray(kit.standard, ledger, kit.limits):
        return True
    paths = itertools.islice(_paths(kit.model_box, start, far_point), MOST_PATHS)
    if any(_keeps_falling(kit.local.functions, referee, path) for path in paths):
        ledger.tolerance_steps[MARCH] += 1
        return True
    return False


def _has_linear_ray(standard: StandardForm, ledger: Ledger, limits: Limits) -> bool:
    """Whether variables outside all terms can move without end, gaining, and break no row."""
    nonlinear = set(standard.origins([term.result for term in standard.terms]))
    cone = StandardForm(
        tuple(
            Variable("", 0.0, 0.0)
            if j in nonlinear
            else Variable(
                "", -float(variable.lower == -math.inf), float(variable.upper == math.inf)
            )
            for j, variable in enumerate(standard.variables)
        )
    )
    for row in standard.rows:
        linear = {j: a for j, a in row.linear.items() if j < standard.one}
        if row.role is Role.OBJECTIVE:
            cone.rows[0] = row._replace(linear=linear)
        elif row.role is Role.CONSTRAINT:
            lower, upper = (side if math.isinf(side) else 0.0 for side in (row.lower, row.upper))
            cone.add_row(linear, lower, upper, row.role)
    lp = LinearRelaxation(cone.flatten(), ledger, limits)
    lp.load(cone.box(), lp.cold_start)
    lp.solve()
    if not lp.solved:
        return False
    for row in cone.rows:
        changes = [a * lp.x[j] for j, a in row.linear.items()]
        change, size = math.fsum(changes), math.fsum(map(abs, changes))
        if row.role is Role.OBJECTIVE and not change < -1e-9 * size:
            return False
        if not row.lower - 1e-12 * size <= change <= row.upper + 1e-12 * size:
            return False
    ledger.tolerance_steps[LINEAR_RAY] += 1
    return True


def _paths(box: Box, start: Floats, towards: Floats) -> Iterator[Path]:
    """Rays along unbounded variables, together and alone; then approaches to zero, for poles."""
    lower, upper = box.lower[: len(start)], box.upper[: len(start)]
    step = towards[: len(start)] - start
    step[~np.where(step > 0, upper == math.inf, lower == -math.inf)] = 0.0
    if step.any():
        yield lambda t: start + t * step / np.abs(step).max()
        yield lambda t: start + t * np.sign(step)

    def along(j: int, position: Callable[[float], float]) -> Path:
        return lambda t: np.where(np.arange(len(start)) == j, position(t), start)

    for j in np.flatnonzero(upper == math.inf).tolist():
        yield along(j, lambda t: t)
    for j in np.flatnonzero(lower == -math.inf).tolist():
        yield along(j, lambda t: -t)
    for j in np.flatnonzero((lower <= 0) & (upper > 0)).tolist():
        yield along(j, lambda t: 1 / t)
    for j in np.flatnonzero((lower < 0) & (upper >= 0)).tolist():
        yield along(j, lambda t: -1 / t)


def _keeps_falling(functions: Functions, referee: Referee, path: Path) -> bool:
    """Each step must gain no less than the one before, as even a logarithm's do."""
    last, last_gain = math.inf, 0.0
    for station in STATIONS:
        point = path(station)
        screened, _ = functions.screen(np.append(point, 1.0))
        if screened == -math.inf or (last < -1e250 and math.isnan(screened)):  # overflow
            return last < DIVERGED
        value = referee.value(point) if screened < last else None
        if value is None or not last - value > 0.999 * last_gain:
            return False
        last, last_gain = value, last - value if last < math.inf else 0.0
    return last_gain > 0
