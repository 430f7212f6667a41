"""Propagation through a x^2 + b x keeps feasible points, and tightens bounds."""

import numpy as np

from sbb.optional.quadratic_propagation import QuadraticPropagator
from sbb.reformulate.core import to_core
from sbb.standard.standardize import standardize
from sbb.statistics import Statistics
from tests.cuts.product_checks import activity, box_around, extended_structure
from tests.support import product_models as models
from tests.support.sketch import Sketch


def test_quadratic_propagation_keeps_the_point():
    gains = 0
    for seed in range(40):
        extended, x, _, stats = extended_structure(models.quadratic, seed, disable="convexity")
        box = box_around(extended.standard, x, np.random.default_rng(seed))
        extended.form.rows.upper[0] = float(activity(extended.standard.rows[0].linear.items(), x))
        gains += (
            found := QuadraticPropagator(extended.standard, extended.form, stats).tighten(box)
        )
        assert found >= 0
        assert all(box.lower[j].item() <= x[j] <= box.upper[j].item() for j in range(len(x))), seed
    assert gains >= 5


def test_quadratic_propagation_bounds_a_free_variable():
    m = Sketch()
    x = m.variable()
    m.row(x * x - 4 * x, upper=5)
    standard = standardize(to_core(m.model(x)).model)
    box = standard.box()
    QuadraticPropagator(standard, standard.flatten(), Statistics()).tighten(box)
    assert -1.001 < box.lower[0] <= -1 and 5 <= box.upper[0] < 5.001
