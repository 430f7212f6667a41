"""Rows moved outward within the feasibility tolerance, as they are before a model is infeasible."""

import dataclasses
import math

from sbb.model.model import Constraint, Model
from sbb.model.whole import WholeNodes


def loosened(model: Model, slack: float) -> Model:
    """A row with whole values is not loosened by a whole unit, since the check allows none."""
    whole = WholeNodes(model)

    def moved(row: Constraint, side: float, sign: float) -> float:
        reach = slack * max(1.0, abs(side))
        reach = min(reach, 0.25) if reach > 0.25 and row.body in whole else reach
        return side + sign * reach if math.isfinite(side) else side

    rows = tuple(
        row._replace(lower=moved(row, row.lower, -1.0), upper=moved(row, row.upper, 1.0))
        for row in model.constraints
    )
    return dataclasses.replace(model, constraints=rows)
