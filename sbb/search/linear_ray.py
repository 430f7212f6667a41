"""Prove a model unbounded by a ray of the variables that occur in no nonlinear term."""

import math
from fractions import Fraction

import numpy as np

from sbb.arrays import Floats
from sbb.limits import Limits, poll, polling
from sbb.lp.relaxation import LpRelaxation
from sbb.model.model import Variable
from sbb.operators.rounding import float_up
from sbb.standard.form_kernel import OBJECTIVE
from sbb.standard.standard_form import Linear, Role, StandardForm
from sbb.statistics import Statistics
from sbb.tolerances import EPSILON, RAY_TIGHTNESS, RAY_ZERO, UNDERFLOW_ERROR

Direction = dict[int, Fraction]

MOST_ENTRIES = 2_000_000  # This limits the dense matrix of the tight rows.
LARGEST_DENOMINATOR = 10**6


def has_linear_ray(standard: StandardForm, stats: Statistics, limits: Limits) -> bool:
    """An LP suggests the direction. It, or one that is proved to lie near it, is checked exactly.

    The direction is rational, so a multiple of it moves the integers by whole steps.
    """
    cone = _recession_cone(standard)
    lp = LpRelaxation(cone.flatten(), stats, limits)
    lp.load(cone.box(), lp.cold_start)
    lp.solve()
    if not (lp.solved and lp.objective @ lp.x < 0):
        return False
    rough = {j: Fraction(d) for j, d in enumerate(lp.x[: cone.one].tolist()) if abs(d) > RAY_ZERO}
    simple = {j: d.limit_denominator(LARGEST_DENOMINATOR) for j, d in rough.items()}
    if _is_ray(cone, simple, set(), {}):
        return True
    tight = _tight_rows(cone, rough)
    radii = _distances_to_kernel([cone.rows[i].linear for i in tight], rough)
    return radii is not None and _is_ray(cone, rough, set(tight), radii)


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


def _change(linear: Linear, direction: Direction) -> Fraction:
    return sum(
        (Fraction(a) * direction[j] for j, a in linear.items() if j in direction), Fraction(0)
    )


def _tight_rows(cone: StandardForm, direction: Direction) -> list[int]:
    """The rows that hardly change, although some of their columns move."""
    tight = []
    for number, row in enumerate(cone.rows):
        changes = [a * float(direction[j]) for j, a in row.linear.items() if j in direction]
        if number and changes and abs(sum(changes)) <= RAY_TIGHTNESS * sum(map(abs, changes)):
            tight.append(number)
    return tight


def _distances_to_kernel(rows: list[Linear], direction: Direction) -> Direction | None:
    """How far some columns may have to move so that no row changes at all; None if not proved.

    For a square part B of the rows and any R with |I - R B| < 1, B is regular, and the correction
    for a residual r is at most |R r| / (1 - |I - R B|), in the maximum norm.
    """
    columns, count = list(direction), len(rows)
    if not 0 < count <= len(columns) or count * len(columns) > MOST_ENTRIES:
        return None
    position, matrix = {j: k for k, j in enumerate(columns)}, np.zeros((count, len(columns)))
    for i, linear in enumerate(rows):
        for j in linear.keys() & position.keys():
            matrix[i, position[j]] = linear[j]
    basis = _pivot_columns(matrix * np.abs([float(direction[j]) for j in columns]))
    try:
        inverse = np.linalg.inv(square := matrix[:, basis])
    except np.linalg.LinAlgError:
        return None
    rounding = (count + 2) * EPSILON * (np.abs(inverse) @ np.abs(square))
    contraction = (np.abs(np.eye(count) - inverse @ square) + rounding).sum(axis=1).max()
    residuals = [float_up(abs(_change(linear, direction))) for linear in rows]
    radius = 4 * (np.abs(inverse) @ residuals).max() + UNDERFLOW_ERROR
    if not (contraction < 0.5 and radius < 1):
        return None
    return {columns[k]: Fraction(radius) for k in basis}


def _pivot_columns(matrix: Floats) -> list[int]:
    """Those that Gaussian elimination picks, taking the largest entry of each row in turn."""
    pivots = []
    for i, row in enumerate(matrix):
        poll()
        pivots.append(pivot := int(np.abs(row).argmax()))
        below = i + 1 + np.flatnonzero(matrix[i + 1 :, pivot])
        matrix[below] -= np.outer(matrix[below, pivot] / row[pivot], row)
    return pivots


def _is_ray(cone: StandardForm, direction: Direction, level: set[int], radii: Direction) -> bool:
    """Whether each direction within these radii is a ray if the `level` rows don't change."""
    for j, d in direction.items():
        radius = radii.get(j, 0)
        if (d + radius > 0 and not cone.upper[j]) or (d - radius < 0 and not cone.lower[j]):
            return False
    for number, (linear, lower, upper, *_) in enumerate(polling(cone.rows)):
        change, error = (
            _change(linear, direction),
            _change({j: abs(a) for j, a in linear.items()}, radii),
        )
        if number == OBJECTIVE and change + error >= 0:
            return False
        if number not in level and not (lower <= change - error and change + error <= upper):
            return False
    return True
