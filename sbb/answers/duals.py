"""Duals and reduced costs: the multipliers that make a point stationary, its integers fixed.

They are fitted to the gradients of the model as read, so no reformulation has to be undone.
"""

import math
from collections.abc import Sequence

import numpy as np

from sbb.arrays import Floats, flags, floats, ints
from sbb.limits import LimitReached, Limits, poll, polling
from sbb.lp.multipliers import GradientMatrix, fit_multipliers
from sbb.model.derivatives import Slopes
from sbb.model.graph import ExprId, Graph
from sbb.model.model import Constraint, Model, Variable
from sbb.standard.form_kernel import Box
from sbb.tolerances import (
    ABSOLUTE_KKT_RESIDUAL,
    ACTIVE_SLACK,
    COMPLEMENTARITY,
    GRADIENT_ERROR,
    NEARLY_ACTIVE_SLACK,
    RELATIVE_KKT_RESIDUAL,
)


def sensitivities(model: Model, x: Floats, limits: Limits) -> tuple[Floats | None, Floats | None]:
    """The duals and the reduced costs, with AMPL's signs. None for what can't be had."""
    try:
        with limits.enforced(), np.errstate(all="ignore"):
            limits.check()
            slopes = Slopes(model.graph, model.roots(), x.tolist())
            found = _sensitivities(model, x, slopes, ACTIVE_SLACK, limits)
            if found[0] is None:
                found = _sensitivities(model, x, slopes, NEARLY_ACTIVE_SLACK, limits)
            return found
    except LimitReached:
        return None, None


def _sensitivities(
    model: Model, x: Floats, slopes: Slopes, reach: float, limits: Limits
) -> tuple[Floats | None, Floats | None]:
    sign, bodies = -1.0 if model.objective.maximize else 1.0, [r.body for r in model.constraints]
    values = floats([slopes.values[body] for body in bodies])
    row_slacks, bound_slacks = _Slacks(model.constraints, values), _Slacks(model.variables, x)
    row_signs, bound_signs = row_slacks.signs(reach), bound_slacks.signs(reach)
    _fix_choices(model, x, values, row_signs, bound_signs)
    active = np.flatnonzero(row_signs.lower < row_signs.upper)
    columns = _gradients(slopes, [bodies[i] for i in active.tolist()])
    gradient, of_objective = np.zeros(len(x)), slopes.gradient(model.objective.body)
    gradient[list(of_objective)] = sign * floats(list(of_objective.values()))

    movable = np.isfinite(bound_signs.lower) | np.isfinite(bound_signs.upper)
    kept = movable[columns.variable]
    needed = GradientMatrix(columns.multiplier[kept], columns.variable[kept], columns.value[kept])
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
    allowed = RELATIVE_KKT_RESIDUAL * size + ABSOLUTE_KKT_RESIDUAL
    if reach > ACTIVE_SLACK:
        curved = flags([_is_curved(model.graph, bodies[i]) for i in polling(active.tolist())])
        largest = np.zeros(len(active))
        np.maximum.at(largest, columns.multiplier[kept], np.abs(terms[kept]))
        tilt = GRADIENT_ERROR * (curved * largest)[columns.multiplier]
        allowed += np.bincount(columns.variable, tilt, len(x))
    if not (error <= allowed)[movable].all():
        return None, None
    duals = np.zeros(len(bodies))
    duals[active] = multipliers
    if reach > ACTIVE_SLACK:
        worth = row_slacks.worth(duals) + bound_slacks.worth(np.where(movable, reduced_costs, 0.0))
        if worth > COMPLEMENTARITY * max(1.0, abs(slopes.values[model.objective.body])):
            return None, None
    known = np.isfinite(reduced_costs).all()  # a fixed variable may sit on a kink
    return sign * duals + 0.0, sign * reduced_costs + 0.0 if known else None


def _is_curved(graph: Graph, body: ExprId) -> bool:
    terms, _ = graph.linear_form(body)
    return any(graph.operands[node] for node in terms)


def _gradients(slopes: Slopes, bodies: list[ExprId]) -> GradientMatrix:
    multiplier: list[int] = []
    variable: list[int] = []
    value: list[float] = []
    for k, body in enumerate(bodies):
        poll()
        gradient = slopes.gradient(body)
        multiplier += [k] * len(gradient)
        variable += gradient
        value += gradient.values()
    return GradientMatrix(ints(multiplier), ints(variable), floats(value))


def _fix_choices(model: Model, x: Floats, bodies: Floats, row_signs: Box, signs: Box) -> None:
    """Free the multipliers of what integers, complementarity and ordered sets hold in place."""
    fixed = flags([variable.integer for variable in model.variables])
    for i, row in enumerate(model.constraints):
        if (j := row.complements) is not None:
            if abs(bodies[i]) > ACTIVE_SLACK:
                fixed[j] = True
            else:  # an equation; but an inequality if the variable is on a bound as well
                row_signs.lower[i] = 0.0 if signs.upper[j] else -math.inf
                row_signs.upper[i] = 0.0 if signs.lower[j] else math.inf
    for width, members in model.ordered_sets:
        zeros = [j for j in members if abs(x[j]) <= ACTIVE_SLACK]
        if len(members) - len(zeros) == width:
            fixed[zeros] = True
    signs.lower[fixed], signs.upper[fixed] = -math.inf, math.inf


class _Slacks:
    """How far rows or variables are from their sides. Multipliers are as when minimising."""

    def __init__(self, items: Sequence[Constraint | Variable], values: Floats) -> None:
        self._lower = floats([item.lower for item in items])
        self._upper = floats([item.upper for item in items])
        self._below, self._above = values - self._lower, self._upper - values

    def signs(self, reach: float) -> Box:
        """The range of each multiplier, if the sides within this reach are active."""
        at_lower, at_upper = (
            (slack / np.maximum(1.0, np.abs(side)) <= reach) | (self._lower == self._upper)
            for slack, side in ((self._below, self._lower), (self._above, self._upper))
        )
        return Box(np.where(at_upper, -math.inf, 0.0), np.where(at_lower, math.inf, 0.0))

    def worth(self, multipliers: Floats) -> float:
        """What the objective would gain by taking up the slacks."""
        slack = np.where(multipliers > 0, self._below, self._above)
        return float((np.abs(multipliers) * slack)[(slack > 0) & (slack < math.inf)].sum())
