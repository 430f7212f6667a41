"""Boxes of a few integers far from zero, where floats lose digits, against exact enumeration."""

import itertools
import math
import random
from fractions import Fraction

from sbb.operators import table as op
from sbb.operators.rounding import float_down, float_up
from tests.support.enumerated import judged
from tests.support.exact_judging import judged_solve
from tests.support.oracle import Oracle
from tests.support.sketch import Sketch

ORIGINS = (0, 3, 2**18, 10**6, 10**8, -(10**8), 2**27, 10**15, 2**52)
DIVISORS = (2, 3, 7, 10, -3, 2**20, 10**9)


def check(seed):
    rng, m = random.Random(f"large integers {seed}"), Sketch()
    starts = [rng.choice(ORIGINS) - rng.randint(0, 2) for _ in range(rng.randint(1, 3))]
    axes = [range(start, start + rng.randint(2, 5)) for start in starts]
    variables = [m.variable(axis[0], axis[-1], integer=True) for axis in axes]
    points = list(itertools.product(*(map(Fraction, axis) for axis in axes)))
    anchor = rng.choice(points)

    def value(expression):
        return Oracle(m.model(expression))(anchor).objective

    def grown(depth):
        if not depth:
            return rng.choice(variables)
        a, b, divisor = grown(depth - 1), grown(rng.randrange(depth)), rng.choice(DIVISORS)
        near = float(value(a))
        return rng.choice(
            [
                lambda: rng.choice([1, 2, -3, 0.5]) * a + rng.choice([1, -1, 5]) * b,
                lambda: rng.choice([1, 2, -3, 0.5]) * a + rng.choice([1, -1, 5]) * b,
                lambda: a - near,
                lambda: a * b,
                lambda: a**2,
                lambda: m.apply(op.FLOOR, a / divisor),
                lambda: m.apply(op.REMAINDER, a, divisor),
                lambda: m.apply(rng.choice([op.GREATER_EQUAL, op.LESS, op.MIN]), a, near),
                lambda: m.apply(op.ABS, a - near),
            ]
        )()

    for _ in range(rng.randint(1, 2)):
        body = grown(rng.randint(2, 3))
        lower, upper = float_down(value(body)), float_up(value(body))
        m.row(body, *rng.choice([(lower, upper), (lower, math.inf), (-math.inf, upper)]))
    objective = grown(rng.randint(1, 3))
    terms = [(rng.choice([1, -1, 2]), x - float(k)) for x, k in zip(variables, anchor, strict=True)]
    model = m.model(m.sum([(1, objective - float(value(objective))), *terms]))
    judged_solve(judged(model, points, True))
