"""A model, and the same with rows and columns permuted and scaled and the sense flipped."""

import random

import numpy as np

from sbb.model import operators as op
from sbb.model.graph import Graph
from sbb.model.model import Constraint, Model, Objective
from sbb.result import Status
from tests.judging import assert_admits, checked_solve, showing
from tests.random_models import WELL_SCALED, planted_model

# A reported point may use the feasibility tolerance. Where a row only touches the feasible set,
# that moves it by the square root of the tolerance, which the objective's slope multiplies.
MARGIN = 2e-2


def check(seed):
    rng = random.Random(seed)
    model, point, objective = planted_model(seed, rng.choice(WELL_SCALED), size=8, boxed=True)
    factor = rng.choice([-1, 1]) * 2.0 ** rng.randint(0, 4)
    twin, twin_point = disguised(model, point, factor, rng)
    first = checked_solve(model, point, objective, feas_tol=1e-8)
    second = checked_solve(twin, twin_point, factor * objective, feas_tol=1e-8)
    with showing(model):
        assert Status.UNBOUNDED not in (first.status, second.status)
        if second.objective is not None:
            assert_admits(model, first, second.objective / factor, MARGIN)
    with showing(twin):
        if first.objective is not None:
            assert_admits(twin, second, first.objective * factor, MARGIN * abs(factor))


def disguised(model, point, factor, rng):
    """All scaling is by powers of two, so the twin is exactly the same problem."""
    order = rng.sample(range(len(point)), len(point))
    units = [1.0 if x.integer else 2.0 ** rng.randint(-8, 8) for x in model.variables]
    old, graph, copies = model.graph, Graph(), {}
    columns = {index: graph.variable(position) for position, index in enumerate(order)}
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
        sides = sorted((weight * row.lower, weight * row.upper))
        rows.append(Constraint(row.name, graph.sum({copies[row.body]: weight}), *sides))
    body = graph.sum({copies[model.objective.body]: factor})
    objective = Objective("objective", body, model.objective.maximize != (factor < 0))
    twin = Model(graph, tuple(variables), tuple(rows), objective)
    return twin, np.array([point[index] / units[index] for index in order])
