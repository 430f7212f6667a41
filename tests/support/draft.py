"""A random model in the making, together with the points on which the oracle will judge it."""

import itertools
import math
from fractions import Fraction

from sbb.operators import table as op
from tests.support.oracle import Ambiguous, Inexact, Undefined, Values, exact
from tests.support.sketch import Sketch

SHORT = (1, 1, 1, 1, 2, 2, 3, 3, 4, 5, 7, 9, 0.5, 0.25, 1.25)
ROUNDED = (0.1, 0.3, 0.7, 1 / 3, 2.2, math.pi)
EXTREME = (1e-12, 1e-9, 2.0**-24, 1e-6, 1e-4, 1e4, 1e6, 2.0**24, 1e9, 1e12)


class Draft(Sketch):
    """Rows take their sides from one random point, the anchor, so that ties are exact.

    `continuous` is the share of variables that lose their integrality. The points are then only a
    sample, but each feasible one still refutes a bound that it beats.
    """

    def __init__(self, rng, continuous=0.0):
        super().__init__()
        self.rng, self.continuous = rng, continuous
        self.room = rng.choice([60, 150, 300, 600])  # the points that one call of `integers` makes
        self.weights = rng.choice([(), (), (), (), ROUNDED, ROUNDED, EXTREME])
        self.whole = rng.random() < 0.5  # Whole coefficients make auxiliary columns integer.
        self.hides_bounds = rng.random() < 0.12
        self.anchor = []
        self._extensions = []

    def points(self):
        points = [()]
        for extend in self._extensions:
            points = [point + more for point in points for more in extend(point)]
        return points

    def extend(self, variables, choices):
        """Add variables, given as bounds and integrality. `choices(point)` lists their values."""
        self._extensions.append(choices)
        self.anchor += self.rng.choice(choices(tuple(self.anchor)))
        return [self.variable(*variable) for variable in variables]

    def sampled(self, values, lower=-math.inf, upper=math.inf, integer=False):
        values = [(exact(value),) for value in values]
        return self.extend([(lower, upper, integer)], lambda _: values)[0]

    def integer(self, lower, upper):
        values, integer = range(lower, upper + 1), self.rng.random() >= self.continuous
        if not integer:
            inner = [k + self.rng.choice([0.25, 0.5, 0.75]) for k in values[:-1]]
            values = [*values, *self.rng.sample(inner, min(2, len(inner)))]
        if not (self.hides_bounds and abs(lower) < 100 and self.rng.random() < 0.6):
            return self.sampled(values, lower, upper, integer)
        x = self.sampled(values, self.rng.choice([lower, -math.inf]), math.inf, integer)
        centred, reach = 2 * x - (lower + upper), upper - lower
        body, side = self.rng.choice(
            [
                (centred**2, reach**2),
                (self.apply(op.ABS, centred), reach),
                ((x - lower) * (x - upper), 0),
            ]
        )
        self.row(body, upper=side)
        return x

    def integers(self, count, least=None):
        """Variables whose box has about `room` points. Their lower bounds are `least` or more."""
        widest = min(max(round(self.room ** (1 / count)) - 1, 1), 14)
        variables = []
        for _ in range(count):
            width = self.rng.choice([widest, widest, self.rng.randint(1, widest)])
            lower = self.rng.choice([0, 1, -(width // 2), -(width // 2), self.rng.randint(-6, 3)])
            lower = lower if least is None else max(lower, least)
            variables.append(self.integer(lower, lower + width))
        return variables

    def binaries(self, patterns):
        """Binaries that take only these patterns. The caller adds the rows that say so."""
        return self.extend([(0, 1, True)] * len(patterns[0]), lambda _: patterns)

    def few_of(self, count, least, most):
        patterns = [
            tuple(int(k in ones) for k in range(count))
            for size in range(least, most + 1)
            for ones in itertools.combinations(range(count), size)
        ]
        members = self.binaries(patterns)
        self.row(self.total(members), least or -math.inf, most)
        return members

    def determined(self, divisor, source):
        """A continuous w with divisor * w = source, for a rational source that is never huge."""

        def choices(point):
            return [(exact(Fraction(self.value(source, point)) / exact(divisor)),)]

        bounds = self.rng.choice([(-math.inf, math.inf), (-1000, 1000), (-1000, 1000)])
        (w,) = self.extend([(*bounds, False)], choices)
        self.equation(self.sum([(divisor, w), (-1, source)]), 0)
        return w

    def value(self, expression, point=None):
        """At the anchor, by default. None if it is undefined or ambiguous."""
        try:
            return Values(self.graph, point or self.anchor)[self.node(expression)]
        except (Undefined, Ambiguous):
            return None

    def coefficient(self):
        """It is whole or dyadic, so it means the same to the solver under a jump."""
        size = self.rng.choice(SHORT)
        return self.rng.choice([-1, 1]) * (math.ceil(size) if self.whole else size)

    def weight(self):
        """A coefficient that is never put under a jump."""
        odd = self.weights and self.rng.random() < 0.4
        return self.coefficient() * (self.rng.choice(self.weights) if odd else 1)

    def some(self, pool, least=1, most=3):
        return self.rng.sample(pool, min(len(pool), self.rng.randint(least, most)))

    def total(self, terms):
        return self.sum([(1, term) for term in terms])

    def affine(self, pool, least=1, most=2):
        terms = [(self.coefficient(), term) for term in self.some(pool, least, most)]
        return self.sum(terms, self.rng.choice([0, self.rng.randint(-4, 4)]))

    def weighted(self, terms):
        return self.sum([(self.weight(), term) for term in terms])

    def constrain(self, body, kinds=("<=", "<=", ">=", ">=", "=", "range")):
        """A row that the anchor satisfies, often with no slack, and now and then misses."""
        value, kind = self.value(body), self.rng.choice(kinds)
        if value is None:
            return
        if self.rng.random() < 0.08:
            value += self.rng.choice([-3, -1, 1, 2])
        if kind == "=" and not isinstance(value, Inexact) and float(value) == value:
            self.equation(body, value)
            return
        below, above = (self.rng.choice([0, 0, 0, 1, 3, 10]) for _ in range(2))
        lower = -math.inf if kind == "<=" else _rounded(value - below, -math.inf)
        self.row(body, lower, math.inf if kind == ">=" else _rounded(value + above, math.inf))

    def finish(self, terms, variables, most_rows=2):
        """Add rows over the terms and the variables, and return an objective over them."""
        for _ in range(self.rng.randint(0, most_rows)):
            self.constrain(self.weighted(self.some(terms, 0, 2) + self.some(variables, 1, 2)))
        return self.weighted(self.some(terms, 2, 4) + self.some(variables, 0, 3))


def _rounded(value, direction):
    near = float(value)
    outward = near == value or (near > value) == (direction > 0)
    return near if outward else math.nextafter(near, direction)
