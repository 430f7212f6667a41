"""The model whose optimum is the least violated point of an infeasible one."""

import math
import operator

from sbb.model.integrality import IntegralExpressions, integral_sides
from sbb.model.model import Constraint, Model, Objective, Variable
from sbb.tolerances import FEASIBILITY


def elastic(model: Model, only_rows: bool = False, tolerance: float = FEASIBILITY) -> Model:
    """Minimise the sum of the rows' violations, each over max(1, size of the side).

    The model's own variables come first, and keep their bounds and integrality. So do logical
    constraints, complementarity and ordered sets, unless `only_rows`.
    """
    graph, integral = model.graph, IntegralExpressions(model)
    variables = [_with_feasible_bounds(variable) for variable in model.variables]
    rows, violations = [], {}
    for row in model.constraints:
        if row.complements is not None and not only_rows:
            rows.append(row)
        is_integral = row.complements is None and row.body in integral
        lower, upper = row.lower, row.upper
        if is_integral:
            lower, upper = integral_sides(lower, upper)
        for side, sign in ((lower, 1.0), (upper, -1.0)):
            if math.isfinite(side):
                scale = max(1.0, abs(side))
                # Where the tolerance could hide a whole unit, an integer keeps the row exact.
                in_units = is_integral and scale * tolerance >= 0.25
                violation = graph.variable(len(variables))
                variables.append(Variable(f"_violation[{row.name}]", 0.0, integer=in_units))
                violations[violation] = max(1.0 / scale, tolerance) if in_units else 1.0
                body = graph.sum({row.body: sign, violation: 1.0 if in_units else scale})
                rows.append(Constraint(row.name, body, lower=sign * side))
    objective = Objective("violation", graph.sum(violations))
    others = ((), ()) if only_rows else (model.logical_constraints, model.ordered_sets)
    return Model(graph, tuple(variables), tuple(rows), objective, *others)


def _with_feasible_bounds(variable: Variable) -> Variable:
    """If no value meets its bounds, they are widened as little as it takes for one to."""
    lower, upper = sorted((variable.lower, variable.upper))
    if lower == math.inf or upper == -math.inf:
        lower, upper = -math.inf, math.inf
    elif variable.integer and operator.gt(*integral_sides(lower, upper)):
        lower, upper = float(math.floor(lower)), float(math.ceil(upper))
    return variable._replace(lower=lower, upper=upper)
