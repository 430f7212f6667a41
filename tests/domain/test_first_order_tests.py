"""First-order tests keep an optimum, and drop much else."""

import math
import random

import numpy as np

from sbb.domain.box_change import BoxChange
from sbb.domain.first_order_tests import FirstOrderTests
from sbb.envelopes.shared_subexpressions import SharedSubexpressions
from sbb.options import Options
from sbb.standard.sides import with_sides
from sbb.standard.standardize import standardize
from sbb.statistics import Statistics
from tests.envelopes.plane_checks import Objective, assert_works_alone
from tests.fuzz.curves import recurring_sum
from tests.support.sketch import Sketch


def first_order_tests(standard):
    shared = SharedSubexpressions(standard, with_sides(standard), Statistics())
    shared.find()
    return FirstOrderTests(shared, Options())


def test_first_order_tests_keep_the_minimum_and_drop_much_else():
    rng, dropped = random.Random(0), 0
    for _ in range(60):
        sketch = Sketch()
        body = recurring_sum(rng, sketch, [sketch.variable(-1, 2)], polynomial=rng.random() < 0.5)
        objective = Objective(sketch.model(body))
        grid = np.linspace(-1, 2, 601)
        values = np.array([objective.value(np.array([x]))[0] for x in grid])
        if not np.isfinite(values).all() or np.ptp(values) < 1e-6:
            continue
        best, tests, kept = grid[values.argmin()], first_order_tests(objective.standard), 0
        for k in range(0, 600, 50):
            box = objective.standard.box()
            box.lower[0], box.upper[0] = grid[k], grid[k + 50]
            if tests.tighten(box, math.inf) is BoxChange.EMPTY:
                dropped += 1
            else:
                kept += box.lower[0] - 0.0051 <= best <= box.upper[0] + 0.0051
        assert kept
    assert dropped > 200


def test_first_order_tests_leave_a_constrained_variable_alone():
    sketch = Sketch()
    x, y = sketch.variable(0, 3), sketch.variable(0, 3)
    sketch.row(x * y, lower=1)
    standard = standardize(sketch.model(x**3 + y**3))
    box = standard.box()
    box.lower[:2], box.upper[:2] = 0.5, 1.5
    assert first_order_tests(standard).tighten(box, math.inf) is BoxChange.UNCHANGED


def test_nothing_is_tested_before_the_subexpressions_are_found():
    sketch = Sketch()
    x = sketch.variable(-2, 2)
    standard = standardize(sketch.model(x**3 - 3 * x))
    shared = SharedSubexpressions(standard, with_sides(standard), Statistics())
    tests, box = FirstOrderTests(shared, Options()), standard.box()
    box.lower[0] = 1.5
    assert tests.tighten(box, math.inf) is BoxChange.UNCHANGED
    shared.find()
    assert tests.tighten(box, math.inf) is BoxChange.EMPTY


def test_it_works_alone():
    assert_works_alone("first_order_tests")
