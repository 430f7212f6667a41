"""Rows that bound the factors of a monomial bound the monomial."""

import numpy as np

from sbb.result import Status
from tests.support.judging import checked_solve
from tests.support.sketch import Sketch


def test_a_monomial_is_bounded_by_its_factors():
    sketch = Sketch()
    x, y, z = (sketch.variable(0, 20) for _ in range(3))
    sketch.row(x**2 * y, upper=30)
    sketch.row(x * z**3, upper=50)
    model = sketch.model(x**3 * y * z**3, maximize=True)
    result = checked_solve(model, np.array([2.0, 7.5, 25 ** (1 / 3)]), 1500.0)
    assert result.status is Status.OPTIMAL and result.nodes == 1
    assert result.statistics["monomial_factors"]["gains"] > 0
