"""Widen big-M rows by the rounding error of their sides.

A modelling system writes `x <= v + M (1 - y)` with the side v + M, which it rounds. Taken exactly,
the two rows of an equation can then contradict each other at y = 1, and the disjunct is lost.
"""

import dataclasses
import math

from sbb.limits import polling
from sbb.model.model import Constraint, Model
from sbb.operators import table as op
from sbb.tolerances import BIG_M_EXACT_UNIT, BIG_M_ULPS


def with_widened_big_m_rows(model: Model) -> Model:
    """A relaxation of the model, by far less than any feasibility tolerance."""
    graph = model.graph
    indices = {j for j, variable in enumerate(model.variables) if variable.binary}
    if not indices:
        return model
    nodes = (node for node, kind in enumerate(graph.operator) if kind is op.VARIABLE)
    binaries = {node for node in nodes if graph.data[node][0] in indices}

    def moved(side: float, sign: float, weights: list[float]) -> float:
        if not math.isfinite(side) or side == 0 or side in weights:
            return side
        if not any(number % BIG_M_EXACT_UNIT for number in (side, *weights)):
            return side
        return side + sign * BIG_M_ULPS * math.ulp(max(map(abs, (side, *weights))))

    def widened(row: Constraint) -> Constraint:
        if row.lower == row.upper or graph.operator[row.body] is not op.SUM:
            return row
        if binaries.isdisjoint(graph.operands[row.body]):
            return row
        terms = zip(graph.operands[row.body], graph.data[row.body], strict=False)
        weights = [weight for node, weight in terms if node in binaries]
        lower, upper = moved(row.lower, -1, weights), moved(row.upper, 1, weights)
        return Constraint(row.name, row.body, lower, upper, row.complements)

    return dataclasses.replace(model, constraints=tuple(map(widened, polling(model.constraints))))
