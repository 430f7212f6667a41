"""Small models with known optima."""

import itertools
import math
import random

import numpy as np

from sbb.operators import table as op
from tests.support.sketch import Sketch


def nearest_lattice_point():
    """A convex model, and its optimum by enumeration."""
    rng, m = random.Random(3), Sketch()
    rows = [[rng.randint(-5, 5) for _ in range(5)] + [rng.uniform(-9, 9)] for _ in range(6)]

    def cost(n, exp):
        residuals = [sum(a * x for a, x in zip(row, [*n, 1], strict=True)) for row in rows]
        return sum(r * r for r in residuals) + exp(0.5 * n[0] - n[1])

    best = min(cost(n, math.exp) for n in itertools.product(range(-3, 4), repeat=5))
    n = [m.variable(-3, 3, integer=True) for _ in range(5)]
    return m.model(cost(n, lambda x: m.apply(op.EXP, x))), best


def knapsack(weight_scale=1.0):
    rng, m = random.Random(1), Sketch()
    weights = [[rng.randint(20, 99) for _ in range(14)] for _ in range(3)]
    values = [sum(column) + rng.randint(0, 9) for column in zip(*weights, strict=True)]
    taken = [m.binary() for _ in values]
    for row in weights:
        load = m.sum([(weight_scale * w, z) for w, z in zip(row, taken, strict=True)])
        m.row(load, upper=weight_scale * 400.5)
    choices = np.array(list(itertools.product((0, 1), repeat=len(values))))
    best = (choices @ values)[(choices @ np.transpose(weights) <= 400).all(axis=1)].max()
    return m.model(m.sum(list(zip(values, taken, strict=True))), maximize=True), best
