"""Small models, their forms and their loaded LPs, for the tests of the LP and of propagation."""

import itertools

import numpy as np

from sbb.limits import Limits
from sbb.lp.relaxation import LpRelaxation
from sbb.reformulate.core import to_core
from sbb.result import Status
from sbb.standard.sides import with_sides
from sbb.standard.standardize import standardize
from sbb.statistics import Statistics
from tests.support.judging import checked_solve
from tests.support.sketch import Sketch
from tests.support.structured_models import structured_model

RANGE_REDUCTION = ("obbt", "obbt_in_tree", "learned_bounds", "shaving", "probing", "lazy_rows")


def form_and_box(model):
    standard = standardize(to_core(model).model)
    return with_sides(standard), standard.box()


def loaded(model):
    form, box = form_and_box(model)
    lp = LpRelaxation(form, Statistics(), Limits())
    lp.load(box, lp.cold_start)
    return lp


def interval(box, variable):
    return box.lower[variable.index], box.upper[variable.index]


def diet(upper):
    """Its optimum is 3, at (1, 2), with the duals 1/4, 1/2 and 0."""
    m = Sketch()
    x, y = m.variable(0, upper), m.variable(0, upper)
    m.row(2 * y, lower=4)
    m.row(2 * x + y, lower=4)
    m.row(x - y, -5, 5)
    return m.model(x + y)


def hyperbola():
    """A model whose optimum is no vertex of its relaxation; the optimal point, and its value."""
    m = Sketch()
    x, y = m.variable(0, 7), m.variable(0, 5)
    m.equation(x * y, 4)
    return m.model(x + 4 * y), np.array([4.0, 1.0]), 8.0


def circles(count=3):
    """Points in the unit square, as far apart as can be; a good placing of three, and its value."""
    m = Sketch()
    points = [(m.variable(0, 1), m.variable(0, 1 + k / 100)) for k in range(count)]
    distance = m.variable(0, 2)
    for (a, b), (c, d) in itertools.combinations(points, 2):
        m.row((a - c) ** 2 + (b - d) ** 2 - distance, lower=0)
    return m.model(distance, maximize=True), np.array([0, 0, 1, 0.25, 0.25, 1, 1.0625]), 1.0625


def assert_loses_no_solution(technique):
    """Solve models with planted points, with no other range reduction than this one and OBBT."""
    others = ",".join(name for name in RANGE_REDUCTION if name not in (technique, "obbt"))
    for family, seed in itertools.product(("blending", "fixed charges"), range(6)):
        model, point, objective = structured_model(seed, family)
        checked_solve(model, point, objective, enable=technique, disable=others)


def techniques_that_run():
    """The names in the statistics of a solve with all range reduction."""
    result = checked_solve(*circles(), enable=",".join(RANGE_REDUCTION))
    assert result.status is Status.OPTIMAL
    return result.statistics.keys()
