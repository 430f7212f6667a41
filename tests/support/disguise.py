"""The same model with rows and columns permuted and scaled, and its objective scaled."""

from fractions import Fraction

from sbb.model.graph import Graph
from sbb.model.model import Constraint, Model, Objective
from sbb.operators import table as op
from tests.support.oracle import exact


def disguised(model, factor, rng):
    """The twin, and the map of points to it. Scaling by powers of two keeps the problem exact."""
    order = rng.sample(range(len(model.variables)), len(model.variables))
    position = {index: k for k, index in enumerate(order)}
    units = [1.0 if x.integer else 2.0 ** rng.randint(-8, 8) for x in model.variables]
    old, graph, copies = model.graph, Graph(), {}
    columns = {index: graph.variable(position[index]) for index in order}
    for node in old.reachable(model.roots()):
        if old.operator[node] is op.VARIABLE:
            index = old.index(node)
            copies[node] = graph.sum({columns[index]: units[index]})
        else:
            operands = tuple(copies[operand] for operand in old.operands[node])
            copies[node] = graph.add(old.operator[node], operands, old.data[node])
    variables = []
    for index in order:
        x, unit = model.variables[index], units[index]
        variables.append(x._replace(lower=x.lower / unit, upper=x.upper / unit))
    rows = []
    for row in rng.sample(model.constraints, len(model.constraints)):
        weight = rng.choice([-1, 1]) * 2.0 ** rng.randint(-2, 10)
        if row.complements is not None:  # Its sign says at which bound the variable lies.
            weight = abs(weight)
        sides = sorted((weight * row.lower, weight * row.upper))
        body = graph.sum({copies[row.body]: weight})
        rows.append(Constraint(row.name, body, *sides, position.get(row.complements)))
    body = graph.sum({copies[model.objective.body]: factor})
    twin = Model(
        graph,
        tuple(variables),
        tuple(rows),
        Objective("objective", body, model.objective.maximize != (factor < 0)),
        tuple(item._replace(body=copies[item.body]) for item in model.logical_constraints),
        tuple(s._replace(members=tuple(map(position.get, s.members))) for s in model.ordered_sets),
    )
    return twin, lambda point: tuple(exact(exact(point[k]) / Fraction(units[k])) for k in order)
