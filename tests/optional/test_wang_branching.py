"""Wang's rule splits where his thesis says, and solves a model."""

import math

import numpy as np
import pytest

from sbb.formulation.extended import extend
from sbb.operators import table as op
from sbb.optional.wang_branching import wang_split
from sbb.options import Options
from sbb.reformulate.core import to_core
from sbb.reformulate.folding import Folding
from sbb.standard.standardize import standardize
from sbb.statistics import Statistics
from tests.envelopes.plane_checks import assert_works_alone
from tests.support.sketch import Sketch


@pytest.mark.parametrize(
    ("at", "mean_value", "split"),
    [
        ((1.0, 1.5), False, (0, 2.0)),  # the scores are 4 * 2 and 4 * 1.5
        ((1.0, 1.5), True, (1, 1.5)),  # 4 * 1 and 4 * 1.5
        ((0.25, 1.5), True, (0, 2.0)),  # 4 * 1.75 and 4 * 1.5
    ],
)
def test_wang_splits_where_the_bounding_polynomial_is_exact(at, mean_value, split):
    sketch = Sketch()
    x, y = sketch.variable(0, 4), sketch.variable(0, 4)
    model = to_core(sketch.model(sketch.apply(op.SIN, x) * y)).model
    extended = extend(standardize(model), Options(), Statistics(), Folding(model))
    sine, product = extended.standard.terms
    point = np.array([*at, 1.0, 0.0, 0.0])
    point[sine.result], point[product.result] = math.sin(at[0]), -1.0
    box = extended.standard.box()
    assert wang_split(extended.standard, extended.form, box, point, mean_value) == split


def test_it_works_alone():
    assert_works_alone("wang_branching")
