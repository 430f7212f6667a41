"""The trials of strong branching and of probing, against every feasible point.

Most other techniques are off, so that the tree grows and has fractional and spatial branches.
"""

import itertools
import random
from fractions import Fraction

from sbb.operators import table as op
from sbb.techniques import TECHNIQUES
from tests.support.audit import audited_solve
from tests.support.enumerated import judged
from tests.support.sketch import Sketch

TRIALS = ("strong_branching", "spatial_strong_branching", "probing_in_tree")


def check(seed):
    rng, m = random.Random(f"trials {seed}"), Sketch()
    forced, halves = TRIALS[seed % len(TRIALS)], [Fraction(k, 2) for k in range(5)]
    binaries, continuous = (
        (3, 2) if forced == "spatial_strong_branching" else (6, rng.randint(0, 1))
    )
    axes = [range(2)] * binaries + [halves] * continuous + [range(3)] * (not continuous)
    x = [m.variable(0, float(axis[-1]), integer=axis is not halves) for axis in axes]

    def load(count):
        return m.sum([(rng.randint(4, 31) / 8, v) for v in rng.sample(x, count)])

    def term():
        a, b = load(2) - x[-1], load(1) - 2 * x[-2]
        return rng.choice(
            [0.25 * a * b, -0.03125 * a**2, m.apply(op.SIN, a), -0.5 * m.apply(op.ABS, b)]
        )

    for _ in range(3):
        m.row(load(len(x)), lower=rng.randint(40, 64) / 8)
    model = m.model(load(len(x)) + term() + term())
    points = list(itertools.product(*(map(Fraction, axis) for axis in axes)))
    enable = {forced, rng.choice(TRIALS)}
    disable = [name for name in TECHNIQUES if name not in enable and rng.random() < 0.9]
    case = judged(model, points, True)
    return audited_solve(case, presolve=seed % 2 == 0, enable=sorted(enable), disable=disable)
