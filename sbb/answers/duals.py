"""Duals and reduced costs: the multipliers that make a point stationary, its integers fixed.

They are fitted to the gradients of the model as read, so no reformulation has to be undone.
"""

import math

import numpy as np

from sbb.answers.slopes import Slopes
from sbb.arrays import Flags, Floats, flags, floats, ints
from sbb.kernels.form import Box
from sbb.limits import LimitReached, Limits, poll
from sbb.model.graph import Node
from sbb.model.model import Model
from sbb.relax.multipliers import Columns, fit_multipliers

ACTIVE = 1e-6  # the slack of an active side, times max(1, size of the side)
# What a variable's terms in the Lagrangian's gradient may fail to cancel by.
RELATIVE_RESIDUAL, ABSOLUTE_RESIDUAL = 1e-4, 1e-5


def sensitivities(model: Model, x: Floats, limits: Limits) -> tuple[Floats | None, Floats | None]:
    """The duals and the reduced costs, with AMPL's signs. None for what can't be had."""
    try:
        with limits.enforced(), np.errstate(all="ignore"):
            limits.check()
            return _sensitivities(model, x, limits)
    except LimitReached:
        return None, None


def _sensitivities(model: Model, x: Floats, limits: Limits) -> tuple[Floats | None, Floats | None]:
    sign, bodies = -1.0 if model.objective.maximize else 1.0, [r.body for r in model.constraints]
    slopes = Slopes(model.graph, [model.objective.body, *bodies], x.tolist())
    row_signs, bound_signs = _allowed_signs(model, x, floats([slopes.values[b] for b in bodies]))
    active = np.flatnonzero(row_signs.lower < row_signs.upper)
    columns = _gradients(slopes, [bodies[i] for i in active.tolist()])
    gradient, of_objective = np.zeros(len(x)), slopes.gradient(model.objective.body)
    gradient[list(of_objective)] = sign * floats(list(of_objective.values()))

    movable = np.isfinite(bound_signs.lower) | np.isfinite(bound_signs.upper)
    kept = movable[columns.variable]
    needed = Columns(columns.multiplier[kept], columns.variable[kept], columns.value[kept])
    if not (np.isfinite(gradient[movable]).all() and np.isfinite(needed.value).all()):
        return None, None
    signs = Box(row_signs.lower[active], row_signs.upper[active])
    multipliers = fit_multipliers(
        needed, np.where(movable, gradient, 0.0), signs, bound_signs, limits
    )
    if multipliers is None:
        return None, None

    weights = multipliers[columns.multiplier]
    terms = np.where(weights == 0, 0.0, weights * columns.value)
    residual = gradient - np.bincount(columns.variable, terms, len(x))
    size = np.abs(gradient) + np.bincount(columns.variable, np.abs(terms), len(x))
    reduced_costs = np.clip(residual, *bound_signs)
    error = np.abs(residual - reduced_costs)
    if not (error <= RELATIVE_RESIDUAL * size + ABSOLUTE_RESIDUAL)[movable].all():
        return None, None
    duals = np.zeros(len(bodies))
    duals[active] = multipliers
    known = np.isfinite(reduced_costs).all()  # a fixed variable may sit on a kink
    return sign * duals + 0.0, sign * reduced_costs + 0.0 if known else None


def _gradients(slopes: Slopes, bodies: list[Node]) -> Columns:
    multiplier: list[int] = []
    variable: list[int] = []
    value: list[float] = []
    for k, body in enumerate(bodies):
        poll()
        gradient = slopes.gradient(body)
        multiplier += [k] * len(gradient)
        variable += gradient
        value += gradient.values()
    return Columns(ints(multiplier), ints(variable), floats(value))


def _allowed_signs(model: Model, x: Floats, bodies: Floats) -> tuple[Box, Box]:
    """The range of each row's and each variable's multiplier, as when minimising."""
    rows, variables = model.constraints, model.variables
    row_signs = _signs(bodies, floats([r.lower for r in rows]), floats([r.upper for r in rows]))
    signs = _signs(x, floats([v.lower for v in variables]), floats([v.upper for v in variables]))
    fixed = flags([variable.integer for variable in variables])
    for i, row in enumerate(rows):
        if (j := row.complements) is not None:
            if abs(bodies[i]) > ACTIVE:
                fixed[j] = True
            else:  # an equation; but an inequality if the variable is on a bound as well
                row_signs.lower[i] = 0.0 if signs.upper[j] else -math.inf
                row_signs.upper[i] = 0.0 if signs.lower[j] else math.inf
    for width, members in model.ordered_sets:
        zeros = [j for j in members if abs(x[j]) <= ACTIVE]
        if len(members) - len(zeros) == width:
            fixed[zeros] = True
    signs.lower[fixed], signs.upper[fixed] = -math.inf, math.inf
    return row_signs, signs


def _signs(values: Floats, lower: Floats, upper: Floats) -> Box:
    def is_active(slack: Floats, side: Floats) -> Flags:
        return np.isfinite(side) & ((slack <= ACTIVE * np.maximum(1.0, np.abs(side))) | equal)

    equal = lower == upper
    return Box(
        np.where(is_active(upper - values, upper), -math.inf, 0.0),
        np.where(is_active(values - lower, lower), math.inf, 0.0),
    )
