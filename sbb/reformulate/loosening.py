"""Loosen rows within the feasibility tolerance, for a second try before reporting infeasibility."""

import dataclasses
import math

from sbb.model.integrality import IntegralExpressions
from sbb.model.model import Constraint, Model
from sbb.tolerances import MOST_INTEGRAL_SLACK


def loosened(model: Model, slack: float) -> Model:
    """A row with integral values admits no further integer, since the check would allow none."""
    integral = IntegralExpressions(model)

    def moved(row: Constraint, side: float, sign: float) -> float:
        shift = slack * max(1.0, abs(side))
        if shift > MOST_INTEGRAL_SLACK and row.body in integral:
            shift = MOST_INTEGRAL_SLACK
        return side + sign * shift if math.isfinite(side) else side

    rows = tuple(
        row._replace(lower=moved(row, row.lower, -1.0), upper=moved(row, row.upper, 1.0))
        for row in model.constraints
    )
    return dataclasses.replace(model, constraints=rows)
