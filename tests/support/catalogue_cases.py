"""For each pass, random small models that meet its preconditions, around a feasible point."""

import math
import random
from typing import NamedTuple

import numpy as np

from sbb.model.evaluate import value_at
from sbb.model.model import Model
from sbb.operators import table as op
from tests.support.sketch import Sketch


class Case(NamedTuple):
    model: Model
    point: np.ndarray
    arguments: str


class Maker(Sketch):
    def __init__(self, seed):
        super().__init__()
        self.rng, self.point = random.Random(seed), []
        self.maximize = bool(seed % 2)
        self.sense = -1 if self.maximize else 1

    def at(self, value, lower, upper, integer=False):
        self.point.append(float(value))
        return self.variable(lower, upper, integer)

    def reals(self, count):
        values = [self.rng.randint(-2, 2) / 2 for _ in range(count)]
        return [self.at(v, -self.rng.randint(1, 3), self.rng.randint(1, 3)) for v in values]

    def binaries(self, count):
        return [self.at(self.rng.randrange(2), 0, 1, True) for _ in range(count)]

    def mix(self, *terms):
        weights = [self.rng.choice([-3, -2, -1, -0.5, 0.5, 1, 2, 3]) for _ in terms]
        return self.sum(list(zip(weights, terms, strict=True)), self.rng.randint(-1, 1))

    def hold(self, body, below=math.inf, above=math.inf):
        """A row with this much room around the point."""
        value = value_at(self.graph, body.node, self.point)
        self.row(body, value - below, value + above)

    def case(self, objective, arguments=""):
        return Case(self.model(objective, self.maximize), np.array(self.point), arguments)


def general(m, arguments="", with_objective=True):
    x, y, z = m.reals(3)
    (b,), n = m.binaries(1), m.at(1, -m.rng.randint(1, 2), m.rng.randint(2, 4), True)
    m.hold(m.mix(x * y, z, n), above=0.5)
    m.hold(m.mix(x, y, z, b), 0, 0)
    m.hold(m.mix(m.apply(op.EXP, x), n, b), below=0.5)
    m.hold(m.mix(y, z, n), 1, 0.5)
    objective = m.mix(x * y, x * z, n * n, b, n, z) if with_objective else 0
    return m.case(objective, arguments)


def projection(m):
    x, y, u, v, w = m.reals(5)
    m.hold(m.mix(u, v, x * y), 0, 0)
    m.hold(m.mix(u, v, w, x), 0.5, 0.25)
    m.hold(m.mix(w, y), above=0.25)
    m.hold(m.mix(w, v, x * x), below=0)
    return m.case(m.mix(x * y, x, y), ":x2:x3:x4")


def absolute_values(m):
    x, y = m.reals(2)
    inner = m.apply(op.ABS, x - 0.5 * y)
    m.hold(m.mix(inner, y), 0.5, 0.5)
    return m.case(m.mix(inner, m.apply(op.ABS, inner - 0.75), m.apply(op.ABS, y), x))


def minimised_absolute_values(m):
    x, y = m.reals(2)
    m.hold(m.apply(op.ABS, x - y) + m.mix(x), above=0.5)
    sizes = m.apply(op.ABS, m.mix(x, y)) + 2 * m.apply(op.ABS, x + y)
    return m.case(m.sense * sizes + m.mix(x, y))


def min_max(m):
    x, y = m.reals(2)
    m.hold(m.apply(op.MIN, m.mix(x), m.mix(x, y)), below=0.5)
    worst = m.apply(op.MIN if m.maximize else op.MAX, *[m.mix(x, y) for _ in range(4)])
    return m.case(worst + 0.25 * x)


def exponentials(m):
    x, y = m.reals(2)
    a, b = m.apply(op.EXP, 0.5 * x), m.apply(op.EXP, 0.25 * m.mix(x, y))
    m.hold(m.mix(a * a, y), above=1)
    return m.case(m.mix(a * y * b, a * b, x))


def binary_products(m):
    a, b, c, d = m.binaries(4)
    m.hold(m.mix(a * d, b, c), above=1)
    return m.case(m.mix(a * b, b * c * d, (1 - a) * c, m.mix(a, b, d) ** 2, c * c, d))


def binary_times_continuous(m):
    (a, b), (x, y) = m.binaries(2), m.reals(2)
    away = m.at(3, 2, math.inf)  # zero is outside its bounds, and only a row bounds it above
    m.hold(away + x, above=2)
    m.hold(m.mix(a * x, y), above=1)
    return m.case(m.mix(a * away, (1 - b) * y, m.mix(a, b) * (x + y), a * x * b, x, b))


def complementarity(m):
    x, y, u, v = (m.at(value, 0, m.rng.randint(1, 3)) for value in (0, 1, 0.5, 0))
    p, q, r = m.at(0, -2, 2), m.at(1, -1, 3), m.at(-1, -1, 2)
    m.equation(x * y + 2 * u * v, 0)
    m.equation(p * (q + x), 0)
    m.row(q + p - 0.5, complements=r)
    m.ordered_set(1, [y, v, p])
    return m.case(m.mix(p, q, r) - m.sense * (x + 2 * y + u + v))


def linear_fraction(m):
    x, y, z = m.reals(3)
    other = m.at(0, 0, 2, True)
    m.hold(m.mix(x, y, z), 0, 0)
    m.hold(m.mix(x, z), 1, 0.5)
    denominator = m.rng.choice([-1, 1]) * (x - y + 7)
    return m.case(m.mix(m.mix(x, y) / denominator, 3 / denominator, other))


def unconstrained_binary(m):
    a, b, c, d, e = m.binaries(5)
    return m.case(m.mix(a * b, b * c, c * d, a * d, d * e, b, c, d) + m.mix(20 * a, 20 * e))


def assignment(m):
    groups = [[m.at(k == 0, 0, 1, True) for k in range(size)] for size in (3, 2, 3)]
    for group in groups:
        m.equation(m.sum([(1, x) for x in group]), 1)
    everything = [x for group in groups for x in group]
    pairs = [m.rng.sample(everything, 2) for _ in range(4)] + [(groups[0][1], groups[1][0])]
    return m.case(m.mix(*[3 * x * y for x, y in pairs], *everything))


def _with(arguments):
    return lambda m: general(m, arguments)


# The passes that are not listed take `general`.
_FAMILIES = {
    "lift": _with(":t=1..2:u"),
    "project": projection,
    "absolute-values": absolute_values,
    "minimised-absolute-values": minimised_absolute_values,
    "min-max": min_max,
    "products-of-exponentials": exponentials,
    "products-of-binaries": binary_products,
    "binary-times-continuous": binary_times_continuous,
    "complementarity": complementarity,
    "linear-fractions": linear_fraction,
    "hansen-fixing": unconstrained_binary,
    "compact-linearisation": assignment,
    "restrict": _with(":x4=1"),
    "feasibility-to-optimisation": lambda m: general(m, with_objective=False),
    "outer-approximation": _with(":x0=-1/0/9:x1=0.5"),
    "lagrangian": lambda m: general(m, f":row0=0.5:row1={m.rng.randint(-2, 2)}:row2=-1"),
}


def case_for(name, seed):
    return _FAMILIES.get(name, general)(Maker(seed))
