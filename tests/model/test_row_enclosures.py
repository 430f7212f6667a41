"""The check of a large model passes the same points as that of a small one."""

import math
import random

from sbb.model import check
from sbb.model.check import Checker
from sbb.model.evaluate import value_at
from sbb.model.graph import Graph
from sbb.model.integrality import IntegralExpressions
from sbb.model.model import Constraint, Model, Objective, Variable
from sbb.model.row_enclosures import RowEnclosures
from sbb.operators import table as op

VALUES = 0.0, 1.0, -1.0, 2.0, 0.5, -0.3, 3.0, 1e-9, 800.0
FUNCTIONS = *op.CORE_FUNCTIONS, op.SQRT, op.ABS, op.FLOOR
TOLERANCE = 1e-6


def expression(graph, rng, depth):
    if not depth:
        return rng.choice(
            [graph.variable(0), graph.variable(1), graph.constant(rng.choice(VALUES))]
        )
    a, b = (expression(graph, rng, rng.randrange(depth)) for _ in range(2))
    return rng.choice(
        [
            graph.apply(rng.choice(FUNCTIONS), a),
            graph.apply(rng.choice([op.MULTIPLY, op.DIVIDE, op.POWER]), a, b),
            graph.sum({a: rng.choice(VALUES), b: 2.0}, rng.choice(VALUES)),
        ]
    )


def test_a_row_is_passed_only_if_the_exact_check_passes_it(monkeypatch):
    rng, passed, refused = random.Random(0), 0, 0
    for _ in range(600):
        graph, point = Graph(), [rng.choice(VALUES), float(rng.randrange(-2, 3))]
        body = expression(graph, rng, rng.randint(1, 3))
        value = value_at(graph, body, point)
        side = value + rng.choice([0, 0, 0.5, -0.5, 1.01, -1.01]) * TOLERANCE * max(1, abs(value))
        sides = (-math.inf, math.inf) if math.isnan(side) else (side, side)
        variables = Variable("x"), Variable("k", integer=True)
        model = Model(
            graph, variables, (Constraint("row", body, *sides),), Objective("", graph.variable(0))
        )
        expected = Checker(model, TOLERANCE).objective_if_feasible(point)
        with monkeypatch.context() as patch:
            patch.setattr(check, "LARGE_GRAPH", 0)
            assert Checker(model, TOLERANCE).objective_if_feasible(point) == expected
        passed += not RowEnclosures(model, TOLERANCE, IntegralExpressions(model)).open_rows(point)
        refused += expected is None
    assert passed > 150 and refused > 150
