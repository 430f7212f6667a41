"""A point that misses the check narrowly is kept, and made feasible."""

import math

import numpy as np

from sbb.operators import table as op
from tests.heuristics.at_root import AtRoot
from tests.support.sketch import Sketch


def on_two_curves():
    """With z = 1, the only point has x = y = 1."""
    m = Sketch()
    x, y, z = m.variable(0, 3), m.variable(0.5, 3), m.binary()
    m.equation(x * x + y * y - z, 1)
    m.equation(x * y + m.apply(op.LOG, y) - 3 * x, -2)
    return AtRoot(m.model(x + y + z))


def offer(root, *point):
    return root.incumbent.offer(root.problem.lift(np.array(point)), "test")


def test_a_near_miss_becomes_the_incumbent():
    root = on_two_curves()
    assert not offer(root, 1.002, 0.999, 1.0)
    assert root.is_ready("repair")
    root.run("repair")
    assert math.isclose(root.incumbent.value, 3, rel_tol=1e-5)
    assert root.incumbent.found_by == "repair"


def test_only_a_near_and_better_point_is_kept():
    root = on_two_curves()
    assert not offer(root, 1.5, 0.7, 1.0)
    assert not root.is_ready("repair")
    assert offer(root, 1.0, 1.0, 1.0)
    assert not offer(root, 1.001, 1.001, 1.0)
    assert not root.is_ready("repair")


def test_a_miss_with_no_point_nearby_is_given_up():
    m = Sketch()
    x, y = m.variable(-3, 3), m.variable(-3, 3)
    m.row(x * x + y * y, upper=2)
    m.row(x * y, lower=1.001)
    root = AtRoot(m.model(x))
    assert not offer(root, 1.0, 1.0)
    root.run("repair")
    assert root.incumbent.point is None
    assert not root.is_ready("repair")
