"""Checks that the tests of the techniques for subexpressions share."""

import math
import random

import numpy as np

from sbb.envelopes.subexpressions import Subexpression, terms_between
from sbb.nlp.evaluator import Lifter
from sbb.operators import table as op
from sbb.optional.bernstein_cuts import has_bernstein_net
from sbb.standard.form_kernel import Box
from sbb.standard.standard_form import flatten_rows
from sbb.standard.standardize import standardize
from sbb.statistics import Statistics
from tests.fuzz.curves import SUBEXPRESSION_CUTS, recurring_sum
from tests.support.judging import checked_solve
from tests.support.sketch import Sketch

EVERYTHING = (*SUBEXPRESSION_CUTS, "univariate_ranges", "first_order_tests", "monomial_factors")


class Objective:
    """A model's objective as one subexpression in all its variables."""

    def __init__(self, model):
        self.standard = standard = standardize(model)
        self.members, inputs = standard.rows[0].linear, tuple(range(standard.one))
        terms = terms_between(standard, inputs, list(self.members))
        self.expression = Subexpression(self.members, inputs, terms)
        self._lift = Lifter(standard, flatten_rows(standard.rows))

    def value(self, point):
        """With the size of its parts, which rounding goes by."""
        columns = self._lift(point)
        parts = [weight * float(columns[j]) for j, weight in self.members.items()]
        return (sum(parts), sum(map(abs, parts))) if np.isfinite(columns).all() else (math.inf, 0)

    def underestimator(self, method):
        return method(self.standard, self.expression, Statistics())


def plane(underestimator, box, at, floor=-1e9):
    intercept, _ = underestimator.plane(box, at, floor, 1e-7)
    return underestimator.slope.copy(), intercept


def random_box(rng, count):
    width = 10 ** rng.uniform(-5, 0.7)
    lower = np.array(
        [rng.choice([0.0, rng.uniform(-2, 2), rng.uniform(0, 1)]) for _ in range(count)]
    )
    return Box(lower, lower + [width * rng.choice([0, 0.3, 1, 1, 1, 1]) for _ in lower])


def random_point(rng, box):
    shares = [rng.choice([0.0, 1.0, rng.random(), rng.random()]) for _ in box.lower]
    return np.clip(box.lower + shares * (box.upper - box.lower), *box)


def assert_under(objective, slope, intercept, points):
    for point in points:
        value, size = objective.value(point)
        assert slope @ point + intercept <= value + 1e-12 * (1 + size + abs(slope) @ abs(point))


def assert_no_plane_cuts_the_graph(method, seed, univariate=False, polynomial=False, plane=plane):
    rng, planes = random.Random(seed), 0
    for _ in range(120):
        count = 1 if univariate else rng.randint(1, 3)
        sketch = Sketch()
        variables = [sketch.variable() for _ in range(count)]
        body = recurring_sum(rng, sketch, variables, polynomial)
        objective = Objective(sketch.model(body))
        if polynomial and not has_bernstein_net(objective.standard, objective.expression):
            continue
        underestimator = objective.underestimator(method)
        for _ in range(4):  # An envelope keeps its cells from one box to the next.
            box = random_box(rng, count)
            at = random_point(rng, box)
            floor = min(objective.value(at)[0], 1e9) - 10 ** rng.uniform(-5, 1)
            slope, intercept = plane(underestimator, box, at, floor)
            if intercept > -math.inf:
                planes += 1
                assert_under(
                    objective, slope, intercept, [at, *(random_point(rng, box) for _ in range(25))]
                )
    assert planes > 100


def camel():
    sketch = Sketch()
    x, y = sketch.variable(-3, 3), sketch.variable(-2, 2)
    return sketch.model(4 * x**2 - 2.1 * x**4 + x**6 / 3 + x * y - 4 * y**2 + 4 * y**4)


def ratios():
    """Nearly straight on a small box, though a quotient's McCormick rows are far from tight."""
    sketch = Sketch()
    x, y = sketch.variable(0, 1), sketch.variable(0, 1)
    first = sketch.apply(op.LOG, (x + y + 0.03) / (0.1 * x + y + 0.03))
    second = sketch.apply(op.LOG, (y + 0.03) / (0.1 * y + 0.03))
    return sketch.model(0.5 * x + y - first - second)


def assert_works_alone(technique, model=camel, best=-1.0316284):
    others = tuple(name for name in (*EVERYTHING, "obbt") if name != technique)
    result = checked_solve(model(), objective=best, enable=(technique,), disable=others)
    assert result.statistics[technique]["gains"] > 0
