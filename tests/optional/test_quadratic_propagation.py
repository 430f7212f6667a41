"""Propagating a quadratic row as a whole keeps its points, and finds bounds that FBBT can't."""

import math
from fractions import Fraction

import numpy as np
import pytest

from sbb.formulation.extended import extend
from sbb.operators.rounding import float_down, float_up
from sbb.optional.quadratic_propagation import QuadraticPropagator
from sbb.options import Options
from sbb.reformulate.core import to_core
from sbb.reformulate.folding import Folding
from sbb.standard.form_kernel import LINEAR, OBJECTIVE, PRODUCT, Box
from sbb.standard.standardize import standardize
from sbb.statistics import Statistics
from tests.support import product_models
from tests.support.sketch import Sketch


def activity(linear, x):
    return sum(Fraction(a) * x[j] for j, a in linear.items())


def lifted(standard, point):
    """The exact value of every column of a polynomial model."""
    x = [*map(Fraction, point.tolist()), Fraction(1)]
    for column in range(len(x), len(standard.lower)):
        term = standard.definition[column]
        if term.kind == LINEAR:
            linear, constant = standard.summands(column)
            x.append(activity(linear, x) + Fraction(constant))
        elif term.kind == PRODUCT:
            x.append(x[term.left] * x[term.right])
        else:
            x.append(x[term.left] ** int(term.parameter))
    return x


def box_around(standard, x, rng):
    """Tiny, wide or fixed in each column, and often with the point on its edge."""
    below, above = rng.choice([0, 0, 1e-7, 0.3, 1.7, 1.7, 100], (2, len(x)))
    lower, upper = np.array([(float_down(value), float_up(value)) for value in x]).T
    return Box(np.maximum(lower - below, standard.lower), np.minimum(upper + above, standard.upper))


def test_it_keeps_the_point():
    gains, options = 0, Options(enable=product_models.TECHNIQUES, disable="convexity")
    for seed in range(40):
        model, point, _ = product_models.planted_structure(product_models.quadratic, seed)
        core, stats = to_core(model), Statistics()
        strong = extend(standardize(core.model), options, stats, Folding(model))
        x = lifted(strong.standard, core.forward(point))
        box = box_around(strong.standard, x, np.random.default_rng(seed))
        cutoff = float(activity(strong.standard.rows[OBJECTIVE].linear, x))
        found = QuadraticPropagator(strong.standard, strong.form, stats).tighten(box, cutoff)
        gains += found
        assert found >= 0
        assert all(box.lower[j].item() <= x[j] <= box.upper[j].item() for j in range(len(x))), seed
    assert gains >= 5


@pytest.mark.parametrize("by_cutoff", [False, True])
def test_it_bounds_a_free_variable(by_cutoff):
    m = Sketch()
    x = m.variable()
    if not by_cutoff:
        m.row(x * x - 4 * x, upper=5)
    standard = standardize(to_core(m.model(x * x - 4 * x if by_cutoff else x)).model)
    box, cutoff = standard.box(), 5.0 if by_cutoff else math.inf
    QuadraticPropagator(standard, standard.flatten(), Statistics()).tighten(box, cutoff)
    assert -1.001 < box.lower[0] <= -1 and 5 <= box.upper[0] < 5.001
