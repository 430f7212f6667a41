"""Small integer models in which propagation often fails, and all their points."""

import itertools

import numpy as np

from sbb.domain.domain import copy_of
from sbb.domain.fbbt import Propagator
from sbb.statistics import Statistics
from tests.support.relaxations import form_and_box
from tests.support.sketch import Sketch

AXES = [range(2)] * 11 + [range(4)]
POINTS = np.array(list(itertools.product(*AXES)), float)


def packing(rng):
    """A model with knapsack rows on complemented literals too, its costs, and its feasible points.

    Each row keeps some points. The long ones are narrow ranges, which makes the LP weak. The data
    are multiples of 1/8, so floats are exact.
    """
    m, feasible = Sketch(), POINTS
    x = [m.variable(axis[0], axis[-1], integer=True) for axis in AXES]
    for length in 3, 3, 4, 7, 9:
        row = np.zeros(len(x))
        for j in rng.sample(range(len(x)), length):
            row[j] = rng.choice([1, 1, -1]) * rng.randint(12, 31) / 8
        upper = float(np.sort(feasible @ row)[int(0.6 * len(feasible))])
        lower = upper - 0.5 if length > 4 else -np.inf
        load = m.sum([(a, v) for a, v in zip(row.tolist(), x, strict=True) if a])
        if rng.random() < 0.5:
            m.row(load, lower, upper)
        else:
            m.row(-load, -upper, -lower)
        feasible = feasible[(lower <= feasible @ row) & (feasible @ row <= upper)]
    costs = [rng.randint(-31, 8) / 8 for _ in x]
    return m.model(m.sum(list(zip(costs, x, strict=True)))), np.array(costs), feasible


def propagator_and_box(model):
    form, box = form_and_box(model)
    return Propagator(form, Statistics()), box


def random_node(rng, root_box, branches):
    box = copy_of(root_box)
    for j in rng.sample(range(len(AXES)), branches):
        split = rng.choice(AXES[j][:-1])
        if rng.random() < 0.5:
            box.upper[j] = split
        else:
            box.lower[j] = split + 1
    return box


def count_within(box, points):
    lower, upper = (side[: len(AXES)] for side in box)
    return ((lower <= points) & (points <= upper)).all(axis=1).sum()
