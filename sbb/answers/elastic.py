"""The model whose optimum is the least violated point of an infeasible one."""

import math

from sbb.model.model import Constraint, Model, Objective, Variable


def elastic(model: Model, only_rows: bool = False) -> Model:
    """Minimise the sum of the rows' violations, each over max(1, size of the side).

    The model's own variables come first, and keep their bounds and integrality. So do logical
    constraints, complementarity and ordered sets, unless `only_rows`.
    """
    graph = model.graph
    variables = [_with_room(variable) for variable in model.variables]
    rows, violations = [], {}
    for row in model.constraints:
        if row.complements is not None and not only_rows:
            rows.append(row)
        for side, sign in ((row.lower, 1.0), (row.upper, -1.0)):
            if math.isfinite(side):
                violation = graph.variable(len(variables))
                variables.append(Variable(f"_violation[{row.name}]", 0.0))
                violations[violation] = 1.0
                body = graph.sum({row.body: sign, violation: max(1.0, abs(side))})
                rows.append(Constraint(row.name, body, lower=sign * side))
    objective = Objective("violation", graph.sum(violations))
    others = ((), ()) if only_rows else (model.logical_constraints, model.ordered_sets)
    return Model(graph, tuple(variables), tuple(rows), objective, *others)


def _with_room(variable: Variable) -> Variable:
    """Bounds that no value meets give way to the nearest that some value does."""
    lower, upper = sorted((variable.lower, variable.upper))
    if lower == math.inf or upper == -math.inf:
        lower, upper = -math.inf, math.inf
    elif variable.integer and upper - lower < 1 and math.ceil(lower) > upper:
        lower, upper = float(math.floor(lower)), float(math.ceil(upper))
    return variable._replace(lower=lower, upper=upper)
