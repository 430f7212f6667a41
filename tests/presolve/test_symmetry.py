"""Ordering rows keep an image of every point, and only true symmetries give them."""

import itertools

import numpy as np
import pytest

from sbb.model.check import Checker
from sbb.presolve.automorphisms import Automorphisms
from sbb.presolve.symmetry import break_symmetry
from sbb.reformulate.core import to_core
from sbb.statistics import Statistics
from tests.support.judging import checked_solve, grid
from tests.support.product_models import planted_structure, symmetric
from tests.support.sketch import Sketch


def test_every_point_has_an_ordered_image_of_the_same_value():
    found = moved = 0
    for seed in range(150):
        model, point, objective = planted_structure(symmetric, seed)
        core = to_core(model)
        ordered = break_symmetry(core.model, Statistics())
        if ordered is not None:
            image = ordered.forward(core.forward(point))
            value = Checker(ordered.model, 1e-13).objective_if_feasible(image.tolist())
            assert value == pytest.approx(objective, rel=1e-12, abs=1e-12), seed
            found, moved = found + 1, moved + (image != core.forward(point)).any()
    assert found > 50 and moved > 30


def interchangeable(weights, start=None):
    m = Sketch()
    x = [m.variable(0, 2, integer=True) for _ in weights]
    m.variables = [
        v._replace(start=s) for v, s in zip(m.variables, start or [None] * 4, strict=True)
    ]
    return to_core(
        m.model(x[0] * x[1] * x[2] * x[3] + m.sum([*zip(weights, x, strict=True)]))
    ).model


@pytest.mark.parametrize(("weights", "classes"), [((1, 1, 1, 1), 15), ((1, 1, 1, 1 + 2**-52), 30)])
def test_one_point_of_each_class_is_left(weights, classes):
    model = break_symmetry(interchangeable(weights), Statistics()).model
    checker = Checker(model, 0.0)
    assert sum(checker.objective_if_feasible(x) is not None for x in grid(model, 1)) == classes


def test_a_model_without_symmetry_gets_no_rows():
    assert break_symmetry(interchangeable((1, 2, 3, 4)), Statistics()) is None


def test_the_start_point_is_ordered():
    model = break_symmetry(interchangeable((1, 1, 1, 1), (0, 2, 1, 2)), Statistics()).model
    assert [variable.start for variable in model.variables] == [2, 2, 1, 0]


def test_equal_colours_are_not_taken_for_a_symmetry():
    """Colour refinement can't tell a hexagon's vertices from those of two triangles."""
    rings = [range(6), range(6, 9), range(9, 12)]
    edges = [(ring[k - 1], ring[k]) for ring in rings for k in range(len(ring))]
    relations = [(0, frozenset({(0, 2 * a), (0, 2 * b)})) for a, b in edges]
    search = Automorphisms([0, 1] * 12, relations, 24, Statistics())
    levels = search.chain(1e9)
    assert levels
    assert all((other < 12) == (leader < 12) for leader, orbit in levels for other in orbit)
    swapped = np.arange(24, dtype=np.int32)
    swapped[[0, 1, 12, 13]] = 12, 13, 0, 1
    assert not search.is_symmetry(swapped)


def test_points_on_a_circle_take_fewer_regions():
    m = Sketch()
    points, distance = [(m.variable(-1, 1), m.variable(-1, 1)) for _ in range(4)], m.variable(0, 4)
    for x, y in points:
        m.equation(x**2 + y**2, 1)
    for (x, y), (u, v) in itertools.combinations(points, 2):
        m.row((x - u) ** 2 + (y - v) ** 2 - distance, lower=0)
    model, square = m.model(distance, maximize=True), np.array([0.0, 1, -1, 0, 1, 0, 0, -1, 2])
    ordered = checked_solve(model, square, 2.0, enable="symmetry")
    assert ordered.bound == pytest.approx(2, rel=2e-4)
    assert 2 * ordered.nodes < checked_solve(model, disable="symmetry").nodes
