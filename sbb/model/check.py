"""The one feasibility check: a point counts only once it passes here."""

import math
from collections.abc import Iterator, Sequence

from sbb.model.evaluate import evaluate
from sbb.model.graph import Node
from sbb.model.model import Model


class Checker:
    def __init__(self, model: Model, tolerance: float) -> None:
        self.model = model
        self.tolerance = tolerance
        self._nodes = model.graph.reachable(model.roots())

    def objective_if_feasible(self, point: Sequence[float]) -> float | None:
        values = evaluate(self.model.graph, self._nodes, point)
        if all(amount <= self.tolerance for _, amount in self._violations(point, values)):
            return values[self.model.objective.body]
        return None

    def violations(self, point: Sequence[float]) -> list[tuple[str, float]]:
        """What the point violates beyond the tolerance, by name, worst first."""
        found = [item for item in self.amounts(point) if item[1] > self.tolerance]
        return sorted(found, key=lambda item: -item[1])

    def amounts(self, point: Sequence[float]) -> Iterator[tuple[str, float]]:
        """The violation of the objective's domain, each variable, each row, and then the rest."""
        return self._violations(point, evaluate(self.model.graph, self._nodes, point))

    def _violations(
        self, point: Sequence[float], values: dict[Node, float]
    ) -> Iterator[tuple[str, float]]:
        model = self.model
        yield model.objective.name, _excess(values[model.objective.body], -math.inf, math.inf)
        for variable, x in zip(model.variables, point, strict=True):
            fractional = variable.integer and not float(x).is_integer()
            excess = _excess(x, variable.lower, variable.upper)
            yield variable.name, math.inf if fractional else excess
        for row in model.constraints:
            body = values[row.body]
            excess = _excess(body, row.lower, row.upper)
            if row.complements is not None and excess == 0:
                # Complementarity holds exactly when x is the projection of x - body on its bounds.
                x, variable = point[row.complements], model.variables[row.complements]
                excess = abs(min(max(body, x - variable.upper), x - variable.lower))
            yield row.name, excess
        for logical in model.logical_constraints:
            yield logical.name, 0.0 if abs(values[logical.body]) > 0 else math.inf
        for width, members in model.ordered_sets:
            sizes = [abs(point[member]) for member in members]
            allowed = max((sum(sizes[k : k + width]) for k in range(len(sizes))), default=0.0)
            yield f"the SOS{width} set of {model.variables[members[0]].name}", sum(sizes) - allowed


def _excess(value: float, lower: float, upper: float) -> float:
    """How far the value lies outside its sides, over max(1, size of the side)."""
    if lower <= value <= upper and math.isfinite(value):
        return 0.0
    side = lower if value < lower else upper
    if not (math.isfinite(value) and math.isfinite(side)):
        return math.inf
    return abs(value - side) / max(1.0, abs(side))
