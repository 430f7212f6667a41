"""Ordered sets and complementarity, against enumeration of their disjunctions.

With continuous variables, HiGHS solves the LP of each choice of alternatives. With integers, every
feasible point is followed through the search.
"""

import itertools
import math
import random
from fractions import Fraction

import highspy
import numpy as np
import pytest

from sbb.result import Status
from sbb.techniques import TECHNIQUES
from tests.support.audit import audited_solve
from tests.support.enumerated import Case, judged
from tests.support.exact_judging import judged_solve
from tests.support.sketch import Sketch

inf = math.inf


class Disjunctions(Sketch):
    """An alternative is a list of rows. A row is its coefficients by variable, and two sides."""

    def __init__(self, rng, integer):
        super().__init__()
        self.rng, self.integer, self.x = rng, integer, []

    def new(self, count, boxes=((0, 2), (0, inf), (0, inf), (-1, 1)), integer=False):
        boxes = [box for box in boxes if box[1] < inf or not self.integer]
        for _ in range(count):
            self.x.append(self.variable(*self.rng.choice(boxes), integer or self.integer))
        return range(len(self.x) - count, len(self.x))

    def body(self, linear, constant=0):
        return self.sum([(a, self.x[j]) for j, a in linear.items()], constant)

    def sos(self):
        width, members = self.rng.randint(1, 2), list(self.new(self.rng.randint(3, 5)))
        self.rng.shuffle(members)
        self.ordered_set(width, [self.x[j] for j in members])
        windows = [members[k : k + width] for k in range(len(members) - width + 1)]
        return [[({j: 1}, 0, 0) for j in members if j not in window] for window in windows]

    def complementarity(self):
        a, b = self.new(2)
        linear, side = (
            {a: self.rng.choice([-1, 1]), b: self.rng.choice([-2, 1])},
            self.rng.randint(0, 1),
        )
        self.row(self.body(linear, -side), complements=self.x[a])
        _, lower, upper, *_ = self.variables[a]
        at_upper = [[({a: 1}, upper, upper), (linear, -inf, side)]] * (upper < inf)
        return [[(linear, side, side)], [({a: 1}, lower, lower), (linear, side, inf)], *at_upper]

    def product(self):
        a, b = self.new(2)
        linear, side = self.rng.choice([({b: 1}, 0), ({a: 1, b: -2}, 1)])
        self.equation(self.x[a] * self.body(linear, -side), 0)
        return [[({a: 1}, 0, 0)], [(linear, side, side)]]

    def switch(self):
        (z,), (a,) = self.new(1, [(0, 1)], integer=True), self.new(1)
        self.equation(self.x[z] * self.x[a], 0)
        return [[({z: 1}, 0, 0)], [({z: 1}, 1, 1), ({a: 1}, 0, 0)]]

    def weighted_row(self):
        """Some literals are negated. A row that lets two of them hold must not pass for a set."""
        rng, binaries = self.rng, self.new(5, [(0, 1)], integer=True)
        off, (least, most) = (
            {j: int(rng.random() < 0.3) for j in binaries},
            rng.choice([(1, 1), (1, 1), (0, 1), (1, 2)]),
        )
        self.row(self.body({j: 1 - 2 * off[j] for j in binaries}, sum(off.values())), least, most)
        chosen = (on for n in range(least, most + 1) for on in itertools.combinations(binaries, n))
        return [[({j: 1}, *[off[j] ^ (j in on)] * 2) for j in binaries] for on in chosen]


def check(seed):
    """Returns the result, for tests that ask whether sets were split."""
    rng = random.Random(f"sos branching {seed}")
    m = Disjunctions(rng, integer=seed % 3 == 0)
    kinds = [m.sos, m.sos, m.complementarity, m.product, m.switch, m.weighted_row]
    groups = []
    for kind in rng.choices(kinds, k=2 if m.integer else 3):
        first, alternatives = len(m.x), kind()
        groups.append((range(first, len(m.x)), alternatives))
    columns = range(len(m.x))
    # Costs are positive and lower bounds finite, so no LP is unbounded.
    cost, rows = {j: rng.randint(1, 16) / 8 for j in columns}, []
    for _ in range(len(columns) // 2):
        linear = dict(zip(columns, rng.sample(range(-6, 14), len(columns)), strict=True))
        rows.append((linear, rng.randint(8, 40) / 2, inf))
        m.row(m.body(linear), *rows[-1][1:])
    model, share = m.model(m.body(cost)), rng.choice([0.5, 0.9, 1.0])
    disable = [name for name in TECHNIQUES if name != "sos_branching" and rng.random() < share]
    settings = {"presolve": seed % 2 == 0, "disable": disable}
    if m.integer:
        parts = itertools.product(*(_grid_points(model, *group) for group in groups))
        return audited_solve(judged(model, [sum(part, ()) for part in parts], True), **settings)

    choices = itertools.product(*(alternatives for _, alternatives in groups))
    optima = sorted(filter(None, (_optimum(model, cost, sum(choice, rows)) for choice in choices)))
    known = np.array(optima[0][1]) if optima else None
    result = judged_solve(Case(model, [], False, True), known, node_limit=2000, **settings)
    assert result.status is (Status.OPTIMAL if optima else Status.INFEASIBLE)
    if optima:
        assert result.bound <= optima[0][0] + 1e-7
        assert result.objective == pytest.approx(optima[0][0], rel=2e-4, abs=1e-5)
    return result


def _grid_points(model, columns, alternatives):
    axes = [
        range(int(model.variables[j].lower), int(model.variables[j].upper) + 1) for j in columns
    ]
    for point in itertools.product(*axes):
        x = dict(zip(columns, point, strict=True))
        if any(all(_holds(x, *row) for row in rows) for rows in alternatives):
            yield tuple(map(Fraction, point))


def _holds(x, linear, lower, upper):
    return lower <= sum(a * x[j] for j, a in linear.items()) <= upper


def _optimum(model, cost, rows):
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("solver", "simplex")
    for j, variable in enumerate(model.variables):
        highs.addCol(cost[j], variable.lower, variable.upper, 0, [], [])
    for linear, lower, upper in rows:
        highs.addRow(lower, upper, len(linear), list(linear), list(linear.values()))
    highs.run()
    if highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
        return None
    return highs.getObjectiveValue(), highs.getSolution().col_value
