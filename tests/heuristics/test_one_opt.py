"""It shifts single variables as far as the rows allow."""

import numpy as np

from tests.heuristics.at_root import AtRoot
from tests.support.sketch import Sketch


def shifted(m, objective, start):
    root = AtRoot(m.model(objective))
    assert not root.is_ready("one_opt")
    assert root.incumbent.check(np.array(start, float), "test") is not None
    assert root.is_ready("one_opt")
    root.run("one_opt")
    assert not root.is_ready("one_opt")
    return root.incumbent.point.tolist()


def test_an_integer_goes_to_the_nearest_row():
    m = Sketch()
    k, n = m.variable(0, 1000, True), m.variable(0, 9, True)
    m.row(3 * k + n, upper=2000)
    m.row(k + n, lower=2)
    assert shifted(m, n - k, [0, 9]) == [666, 0]


def test_it_stops_at_a_nonlinear_row_and_keeps_an_equation():
    m = Sketch()
    k, n, a, b = m.variable(0, 50, True), m.variable(1, 9, True), m.binary(), m.binary()
    m.row(k * k * n, upper=200)
    m.equation(a + b, 1)
    assert shifted(m, a - k - 0.001 * n * b, [0, 3, 1, 0]) == [8, 3, 1, 0]
