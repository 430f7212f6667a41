"""The model that presolve leaves, and the maps that carry points to it and back."""

import math
from fractions import Fraction

import numpy as np

from sbb.arrays import Floats
from sbb.limits import polling
from sbb.model.graph import ExprId
from sbb.model.model import Constraint, Model, Variable
from sbb.model.point_values import PointValues
from sbb.operators.fraction_intervals import Missing
from sbb.operators.rounding import float_down, float_up
from sbb.presolve.state import PresolveRow, PresolveState, Recovery
from sbb.tolerances import EPSILON, POSTSOLVE_ERROR


def reduced_model(state: PresolveState, kept: list[int]) -> Model:
    old = state.graph
    rows = state.living_rows()
    terms = [node for row in (state.objective, *rows) for node in row.nonlinear]
    lost: list[ExprId] = []
    if state.restricted:
        reached = set(old.reachable(node for node in terms if old.partial[node]))
        lost = [node for node in state.restricted if node not in reached]
    position = {index: k for k, index in enumerate(kept)}
    graph, copies = old.extract(terms + lost, position)
    columns = {index: graph.variable(k) for index, k in polling(position.items())}

    def body(row: PresolveRow, constant: float) -> ExprId:
        weights = {columns[index]: weight for index, weight in row.linear.items()}
        for node, weight in row.nonlinear.items():
            weights[copies[node]] = weight
        return graph.sum(weights, constant + 0.0)

    constraints = []
    for row in polling(rows):
        shift = _shift(row)
        constraints.append(
            Constraint(row.name, body(row, -shift), row.lower - shift, row.upper - shift)
        )
    constraints += [Constraint(f"_domain[{k}]", copies[node]) for k, node in enumerate(lost, 1)]
    given = state.model.variables
    variables = tuple(
        Variable(given[k].name, *state.bounds(k), given[k].start, state.priority[k])
        for k in polling(kept)
    )
    goal = state.model.objective
    side = state.objective.lower if goal.maximize else state.objective.upper
    objective = goal._replace(body=body(state.objective, -side))
    return Model(graph, variables, tuple(constraints), objective)


def _shift(row: PresolveRow) -> float:
    """Tolerances are relative to the side, so a side that has grown goes back into the body."""
    finite = {side for side in (row.lower, row.upper) if math.isfinite(side)}
    side = finite.pop() if len(finite) == 1 else 0.0
    return side if abs(side) > row.scale else 0.0


class Postsolve:
    """Maps points between the given model and the presolved one."""

    def __init__(self, state: PresolveState, kept: list[int]) -> None:
        self._graph = state.graph
        self._recoveries = state.recoveries
        self._kept = np.array(kept, dtype=np.intp)
        self._lower = np.array(state.lower)[self._kept]
        self._upper = np.array(state.upper)[self._kept]
        self._implied = np.array(
            [state.integer[k] and not state.model.variables[k].integer for k in kept], dtype=bool
        )
        self._fixed = np.zeros(len(state.alive))
        self._fixed[list(state.fixed)] = list(state.fixed.values())

    def forward(self, point: Floats) -> Floats:
        """No rule needs a variable that stays to move, so it is enough to leave the others out."""
        reduced = np.asarray(point, dtype=np.float64)[self._kept]
        return np.where(self._implied, np.round(reduced), reduced)

    def back(self, reduced: Floats) -> Floats:
        point = self._fixed.copy()
        # A bound may stand for a row with a large coefficient, so it has to hold exactly.
        point[self._kept] = np.clip(reduced, self._lower, self._upper)
        if not self._recoveries:
            return point
        coordinates: list[float] = point.tolist()
        values = PointValues(self._graph, coordinates)
        for recovery in reversed(self._recoveries):
            coordinates[recovery.variable] = _recover(recovery, coordinates, values)
        return np.array(coordinates)


def _recover(recovery: Recovery, point: list[float], values: PointValues) -> float:
    """The variable's own coordinate is still 0, so its term adds nothing to the sums."""
    index, (lower, upper, integer), rows = recovery
    value = min(max(0.0, lower), upper)
    for row in rows:
        if (limits := _limits(row, row.linear[index], point, values)) is None:
            continue
        least, most = limits
        if integer and row.lower == row.upper:
            least = most = float(np.round(least))
        elif integer:
            least, most = float(np.ceil(least)), float(np.floor(most))
        value = min(max(value, least), most)
    return min(max(value, lower), upper) + 0.0


def _limits(
    row: PresolveRow, weight: float, point: list[float], values: PointValues
) -> list[float] | None:
    """The least and the most that the row allows a variable; None if a term has no value."""
    terms = [a * point[k] for k, a in row.linear.items()]
    terms += [a * values[node] for node, a in row.nonlinear.items()]
    size = sum(map(abs, terms))
    error = sum(abs(a) * values.errors[node] for node, a in row.nonlinear.items())
    sides = (row.lower, row.upper) if weight > 0 else (row.upper, row.lower)
    if not math.isfinite(size):
        return None
    if error + EPSILON * size <= POSTSOLVE_ERROR:
        return [(side - math.fsum(terms)) / weight for side in sides]
    total = sum((Fraction(a) * Fraction(point[k]) for k, a in row.linear.items()), Fraction(0))
    for node, a in row.nonlinear.items():
        if isinstance(exact := values.enclosure(node), Missing):
            return None
        lower, upper = exact
        total += Fraction(a) * (lower + upper) / 2
    return [
        inward((Fraction(side) - total) / Fraction(weight))
        if math.isfinite(side)
        else side / weight
        for side, inward in zip(sides, (float_up, float_down), strict=True)
    ]
