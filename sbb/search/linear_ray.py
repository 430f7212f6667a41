"""Prove a model unbounded by a ray of the variables that occur in no nonlinear term."""

import math
from fractions import Fraction

from sbb.ledger import Ledger
from sbb.limits import Limits
from sbb.model.model import Variable
from sbb.reformulate.elimination import Exact, eliminated
from sbb.reformulate.standard_form import Role, StandardForm
from sbb.relax.lp import LinearRelaxation

TIGHT = 1e-7  # A row is taken to be tight if it changes by less than this share of its terms.
MOST_TIGHT_ROWS = 300
LARGEST_DENOMINATOR = 10**6


def has_linear_ray(standard: StandardForm, ledger: Ledger, limits: Limits) -> bool:
    """An LP suggests the direction, and exact arithmetic confirms it.

    The direction is rational, so a multiple of it moves the integers by whole steps.
    """
    cone = _recession_cone(standard)
    lp = LinearRelaxation(cone.flatten(), ledger, limits)
    lp.load(cone.box(), lp.cold_start)
    lp.solve()
    if not (lp.solved and lp.objective @ lp.x < 0):
        return False
    rough = {j: Fraction(d) for j, d in enumerate(lp.x[: cone.one].tolist()) if d}
    simple = {j: d.limit_denominator(LARGEST_DENOMINATOR) for j, d in rough.items()}
    return _is_ray(cone, simple) or _is_ray(cone, _on_tight_rows(cone, rough))


def _recession_cone(standard: StandardForm) -> StandardForm:
    """The directions, of length at most 1, in which the linear variables can move without end."""
    nonlinear = set(standard.origins([term.result for term in standard.terms]))
    variables = [
        Variable("", 0.0, 0.0)
        if j in nonlinear
        else Variable("", -float(lower == -math.inf), float(upper == math.inf))
        for j, (_, lower, upper, *_) in enumerate(standard.variables)
    ]
    cone = StandardForm(tuple(variables))
    for row in standard.rows:
        linear = {j: a for j, a in row.linear.items() if j < standard.one}
        if row.role is Role.OBJECTIVE:
            cone.rows[0] = row._replace(linear=linear)
        elif row.role is Role.CONSTRAINT:
            lower, upper = (side if math.isinf(side) else 0.0 for side in (row.lower, row.upper))
            cone.add_row(linear, lower, upper, row.role)
    return cone


def _on_tight_rows(cone: StandardForm, rough: Exact) -> Exact:
    """A direction near this one, along which the rows that hardly change don't change at all."""
    tight = []
    for row in cone.rows[1:]:
        moving = {j: a for j, a in row.linear.items() if j in rough}
        changes = [a * float(rough[j]) for j, a in moving.items()]
        if moving and abs(sum(changes)) <= TIGHT * sum(map(abs, changes)):
            tight.append(moving)
    direction = dict(rough)
    for equation in filter(None, eliminated(tight[:MOST_TIGHT_ROWS])):
        pivot, *others = equation
        direction[pivot] = -sum((equation[j] * rough[j] for j in others), Fraction(0))
    return direction


def _is_ray(cone: StandardForm, direction: Exact) -> bool:
    if any(d and (cone.upper[j] if d > 0 else cone.lower[j]) == 0 for j, d in direction.items()):
        return False
    changes = [
        sum(Fraction(a) * direction[j] for j, a in row.linear.items() if j in direction)
        for row in cone.rows
    ]
    holds = (row.lower <= c <= row.upper for row, c in zip(cone.rows, changes, strict=True))
    return changes[0] < 0 and all(holds)
