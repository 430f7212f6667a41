"""Check a point that any solver returned, and say what it violates."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from sbb.model.check import Checker
from sbb.model.evaluate import value_at
from sbb.model.model import Model
from sbb.tolerances import FEASIBILITY


class Violation(NamedTuple):
    name: str
    kind: str  # bound, integrality, constraint or objective
    amount: float  # over max(1, size of the side); inf for what is undefined or false
    detail: str


@dataclass(frozen=True)
class Audit:
    """What a point is worth, and what it violates."""

    objective: float | None  # None where it is undefined
    violations: tuple[Violation, ...]  # those beyond the tolerance, worst first

    @property
    def feasible(self) -> bool:
        return not self.violations


def audit(model: Model, x: Sequence[float], tolerance: float = FEASIBILITY) -> Audit:
    """Integer variables that are integral within the tolerance are rounded first."""
    if len(x) != len(model.variables):
        raise ValueError(f"the point has {len(x)} values for {len(model.variables)} variables")
    point, found = [float(value) for value in x], []
    for j, variable in enumerate(model.variables):
        if variable.integer and math.isfinite(point[j]):
            distance = abs(point[j] - round(point[j]))
            if distance <= tolerance:
                point[j] = float(round(point[j]))
            else:
                detail = f"{point[j]:.10g} is not whole"
                found.append(Violation(variable.name, "integrality", distance, detail))
    # The checker's amounts come in a fixed order: objective, variables, rows, then the rest.
    first_row = 1 + len(model.variables)
    relaxed = Model(
        model.graph,
        tuple(
            variable._replace(integer=variable.integer and value % 1 == 0)
            for variable, value in zip(model.variables, point, strict=True)
        ),
        model.constraints,
        model.objective,
        model.logical_constraints,
        model.ordered_sets,
    )
    checker = Checker(relaxed, tolerance)
    for k, (name, amount) in enumerate(checker.amounts(point)):
        if amount <= tolerance:
            continue
        kind, detail = "constraint", "does not hold"
        if k == 0:
            kind, detail = "objective", "undefined"
        elif k < first_row:
            variable = model.variables[k - 1]
            kind, detail = "bound", _outside(point[k - 1], variable.lower, variable.upper)
        elif k - first_row < len(model.constraints):
            row = model.constraints[k - first_row]
            body = value_at(model.graph, row.body, point)
            detail = _outside(body, row.lower, row.upper)
            if row.complements is not None and math.isfinite(body):
                detail = f"{body:.10g} does not complement {model.variables[row.complements].name}"
        found.append(Violation(name, kind, amount, detail))
    found.sort(key=lambda violation: -violation.amount)
    return Audit(checker.objective(point), tuple(found))


def _outside(value: float, lower: float, upper: float) -> str:
    if not math.isfinite(value):
        return "undefined"
    if lower <= value <= upper:
        return "holds only through rounding in floating point"
    return f"{value:.10g} < {lower:.10g}" if value < lower else f"{value:.10g} > {upper:.10g}"
