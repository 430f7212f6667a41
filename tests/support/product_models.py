"""Random models with the structures that the relaxations of products and symmetry look for."""

import itertools
import math
import random
from fractions import Fraction

import numpy as np

from sbb.operators import table as op
from tests.support.probe import Probe, exact_objective
from tests.support.random_models import Planted
from tests.support.sketch import Sketch

TECHNIQUES = (
    *("symmetry", "rlt_products", "bound_factor_cuts", "constraint_factor_cuts", "cycle_cuts"),
    *("dense_minors", "eigenvalue_split", "quadratic_propagation", "split_fractions"),
    *("envelope_cuts", "fraction_cuts", "signomial_cuts", "exponential_cuts"),
)


class Builder:
    """A model under construction, with a planted point that its rows are made to admit."""

    def __init__(self, seed):
        self.rng, self.sketch, self.point = random.Random(seed), Sketch(), []

    def variable(self, lower, upper, integer=False, value=None):
        """Its planted value is often at a bound, where cuts are tight."""
        if value is None:
            value = lower + (upper - lower) * self.rng.choice([0, 8, self.rng.randrange(9)]) / 8
        self.point.append(float(math.floor(value) if integer else value))
        return self.sketch.variable(lower, upper, integer)

    def variables(self, count, lowers):
        lowers = self.rng.choices(lowers, k=count)
        return [self.variable(lower, lower + self.rng.choice([1, 2, 4])) for lower in lowers]

    def total(self, terms):
        return self.sketch.sum([(1, term) for term in terms])

    def mixture(self, terms):
        return self.sketch.sum([(self.rng.choice([-5, -2, -1, 1, 1.5, 3]), t) for t in terms])

    def value(self, body):
        return Probe(self.sketch.graph, self.point)[body.node]

    def limit(self, *bodies):
        """Give all these the least upper side that the planted point allows, or a little more."""
        side = max(value + 4 * error for value, error in map(self.value, bodies))
        side += self.rng.choice([0, 0, 1])
        for body in bodies:
            self.sketch.row(body, upper=side)

    def planted(self, objective):
        model = self.sketch.model(objective)
        value = exact_objective(model, self.point)
        assert value is not None
        return Planted(model, np.array(self.point), value)


def product(factors):
    return math.prod(factors[1:], start=factors[0])


def polynomial(b):
    x = b.variables(b.rng.randint(2, 5), [-2, -1, 0, 0.5, 1])
    terms = [product(b.rng.choices(x, k=b.rng.randint(2, 4))) for _ in range(6)]
    b.limit(b.mixture(terms[:2] + x[:1]))
    b.limit(b.mixture(x[:2]))
    return b.mixture(terms + x)


def quadratic(b):
    x = b.variables(b.rng.randint(3, 6), [-2, -1, 0, 1])
    terms = [u * v for u, v in itertools.combinations_with_replacement(x, 2)]
    for _ in range(3):
        b.limit(b.mixture(b.rng.sample(x, 3)))
    b.limit(b.mixture([x[0] * x[0], x[0], x[0] * x[1], x[2]]))
    return b.mixture([*b.rng.sample(terms, len(terms) - 2), (x[0] - 2 * x[1] + 1) ** 2, *x])


def signomial(b):
    x = b.variables(4, [0.25, 0.5, 1, 2]) + b.variables(1, [-5])
    powers = [1, 1, 1, -1, -1, 2, 0.3, -0.7, 1.5]
    terms = [
        product([v ** b.rng.choice(powers) for v in b.rng.sample(x[:4], k)]) for k in (2, 3, 3)
    ]
    b.limit(b.mixture(terms[:2]))
    return b.mixture([*terms, x[4] / x[0], x[1] / x[4], *x])


def fractions(b):
    """Numerators of either sign or both, over denominators of either sign."""
    above, below = b.variables(3, [-5, -1, -0.5, 0, 1]), b.variables(2, [-5, 0.25, 1])
    terms = [x / y for x in above for y in below]
    b.limit(b.mixture(terms))
    return b.mixture(terms + above + below)


def reciprocal(b):
    """Rows that are linear in 1 / x and 1 / x^2."""
    x, y, z = b.variables(3, [0.25, 0.5, 1, 2])
    for terms in ([x * y, y * z, x * z], [x * x * y, x * x, y]):
        body = b.mixture(terms)
        b.sketch.row(body, **{"lower" if b.value(body).value > 0 else "upper": 0})
    return b.mixture([x, y, z, x * z])


def ordering(b):
    rank = b.rng.sample(range(5), 5)
    before = {
        (i, j): b.variable(0, 1, True, rank[i] < rank[j])
        for i, j in itertools.combinations(range(5), 2)
    }
    for i, j, k in itertools.combinations(range(5), 3):
        b.sketch.row(before[i, j] + before[j, k] - before[i, k], 0, 1)
    return b.mixture(
        [u * v for u, v in b.rng.sample([*itertools.combinations(before.values(), 2)], 30)]
    )


def pooling(b):
    """One pool, which may be empty, and then has any qualities."""
    rng, flow = b.rng, b.rng.choice([0, 4, 8])
    shares = rng.choice([(1, 0, 0), (0.5, 0.5, 0), (0.25, 0.25, 0.5)])
    inflows = [b.variable(0, 8, value=flow * share) for share in shares]
    outflows = [b.variable(0, 8, value=flow * share) for share in rng.sample(shares, 3)]
    b.sketch.equation(b.total(inflows) - b.total(outflows), 0)
    terms = []
    for _ in range(rng.randint(2, 3)):
        levels = rng.sample(range(1, 8), 3)
        mixed = float(sum(Fraction(s) * level for s, level in zip(shares, levels, strict=True)))
        quality = b.variable(0, 8, value=mixed if flow else None)
        supply = b.sketch.sum(list(zip(levels, inflows, strict=True)))
        b.sketch.equation(quality * b.total(outflows) - supply, 0)
        terms += [quality * outflow for outflow in outflows]
    return b.mixture(terms + inflows)


def symmetric(b):
    """Interchangeable points in a box; at times one datum spoils a part of the symmetry."""
    rng, sketch = b.rng, b.sketch
    lower, integer, count = rng.choice([-2, -1, 0, 1]), rng.random() < 0.4, rng.randint(2, 4)
    shifts = [rng.choice([0, 0, 0, 1]) for _ in range(count)]
    points = [
        [b.variable(lower + s, lower + 4 + s * rng.randrange(2), integer) for _ in "xy"]
        for s in shifts
    ]
    ring = list(zip(points, points[1:] + points[:1], strict=True))
    pairs = rng.choice([ring, list(itertools.combinations(points, 2))])
    couplings = [
        lambda p, q: (p[0] - q[0]) ** 2 + (p[1] - q[1]) ** 2,
        lambda p, q: p[0] * q[0] + p[1] * q[1],
        lambda p, q: p[0] * q[1] * q[0],
        lambda p, q: (p[0] - q[1]) ** 3,
        lambda p, q: sketch.apply(op.ABS, p[0] - q[0]),
        lambda p, q: sketch.apply(op.SIN, p[0] + q[0]) + sketch.apply(op.COS, p[1] - q[1]),
        lambda p, q: sketch.apply(op.MAX, p[0], q[0]) + p[1] / (q[1] ** 2 + 1),
        lambda p, q: p[0] + q[0] - p[1] - q[1],
    ]
    in_rows, in_objective, sign = *rng.choices(couplings, k=2), rng.choice([-1, 1])
    b.limit(*(sign * in_rows(p, q) for p, q in pairs))
    weights = [rng.choice([-1, 1])] * len(pairs)
    weights[0] *= rng.choice([1, 1, 1, -1, 1 + 2**-30])
    return sketch.sum([(w, in_objective(*pair)) for w, pair in zip(weights, pairs, strict=True)])


STRUCTURES = (polynomial, quadratic, signomial, fractions, reciprocal, ordering, pooling, symmetric)


def planted_structure(structure, seed):
    builder = Builder(seed)
    return builder.planted(structure(builder))
