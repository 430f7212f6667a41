"""Random models, each built around a point that is feasible in exact arithmetic."""

import math
import random
from typing import NamedTuple

import numpy as np

from sbb.model.model import Model
from sbb.operators import table as op
from tests.support.probe import Probe, exact_objective
from tests.support.sketch import Expression, Sketch

EVERY_OPERATOR = [o for o in op.OPERATORS if o not in (op.CONSTANT, op.VARIABLE)]
SMOOTH = [op.SUM, op.MULTIPLY, op.MULTIPLY, op.DIVIDE, op.POWER, op.POWER, op.SQRT, op.EXP, op.LOG]
SMOOTH += [op.SIN, op.COS, op.TAN, op.TANH, op.ABS, op.SIGNED_POWER]
CONDITIONS = [op.LESS, op.LESS_EQUAL, op.EQUAL, op.GREATER_EQUAL, op.GREATER, op.NOT_EQUAL]
EXPONENTS = [2, 2, 2, 3, 3, 4, 5, 0.5, 1.5, 0.3, -1, -2, -0.5, 0, 1]

WELL_SCALED = ("quadratic", "convex", "mixed", "reducible")
FAMILIES = ("everything", "everything", "smooth", "badly scaled", *WELL_SCALED)


class Planted(NamedTuple):
    model: Model
    point: np.ndarray
    objective: float  # at the point


def planted_model(seed, family=None, *, size=6, boxed=None, integer_share=None, reach=8):
    """At most `size` main variables; bounds, if finite, lie within `reach` of the point."""
    rng = random.Random(seed)
    family = family or rng.choice(FAMILIES)
    while True:
        planter = Planter(
            rng,
            reach,
            rng.random() < 0.6 if boxed is None else boxed,
            rng.choice([0, 0, 0.3, 0.6, 1]) if integer_share is None else integer_share,
        )
        model = planter.build(family, rng.randint(min(2, size), size))
        if (objective := exact_objective(model, planter.point)) is not None:
            return Planted(model, np.array(planter.point), objective)


class Planter:
    def __init__(self, rng, reach, boxed, integer_share):
        self.rng, self.reach, self.boxed, self.integer_share = rng, reach, boxed, integer_share
        self.sketch, self.point = Sketch(), []
        self.probe = Probe(self.sketch.graph, self.point)
        self.variables, self.terms, self.undefined = [], [], []
        self.badly_scaled = False

    def build(self, family, size):
        rng = self.rng
        self.badly_scaled = family == "badly scaled"
        self.variables = [self.variable() for _ in range(size)]
        self.terms = list(self.variables)
        if family == "convex":
            return self.convex_model()
        if family in ("quadratic", "mixed", "reducible"):
            for _ in range(rng.randint(1, 2 * size) if family == "quadratic" else rng.randrange(3)):
                self.terms.append(rng.choice(self.variables) * rng.choice(self.variables))
        else:
            for _ in range(rng.randint(2, 9)):
                self.add_term(rng.choice(EVERY_OPERATOR if family == "everything" else SMOOTH))
        for _ in range(rng.randint(2, 6) if family == "reducible" else 0):
            self.add_reducible_row()
        for _ in range(rng.randrange(4)):
            self.add_row(self.combination(self.terms))
        for _ in range(rng.randint(1, size + 1) if family == "mixed" else rng.randrange(3)):
            self.add_row(self.combination(self.variables))
        if family == "mixed":
            for _ in range(rng.randint(1, 2)):
                self.add_switch()
        if family == "everything":
            for add in self.add_condition, self.add_ordered_set, self.add_complementarity:
                if rng.random() < 0.25:
                    add()
        objective = self.combination(self.terms) + self.coefficient() * self.terms[-1]
        if not self.boxed and rng.random() < 0.2:
            objective = self.objective_variable(objective)
        return self.sketch.model(objective, maximize=rng.random() < 0.3)

    def value(self, expression):
        return self.probe[expression.node].value

    def new_variable(self, value, lower, upper, integer=False):
        self.point.append(float(value))
        return self.sketch.variable(lower, upper, integer)

    def variable(self):
        rng = self.rng
        integer = rng.random() < self.integer_share
        if integer and rng.random() < 0.4:
            return self.new_variable(rng.randrange(2), 0, 1, True)
        unit = 1 if integer else 0.25
        if self.badly_scaled and not integer:
            unit *= 2.0 ** rng.choice([-12, 0, 0, 12])
        value = rng.choice([0, rng.randint(-4, 8), rng.randint(1, 8)]) * unit
        widths = [0, 1, rng.randint(1, self.reach), self.reach]
        widths += [] if self.boxed else [math.inf, math.inf, 4000]
        lower, upper = value - rng.choice(widths) * unit, value + rng.choice(widths[1:]) * unit
        if rng.random() < 0.25 and lower <= 0 <= value:
            lower = 0
        return self.new_variable(value, lower, value if rng.random() < 0.1 else upper, integer)

    def coefficient(self):
        rng = self.rng
        size = rng.choice([1, 1, 1, 2, 3, 0.5, 1.25, 5])
        if self.badly_scaled and rng.random() < 0.4:
            size *= 2.0 ** rng.randint(-30, 30)
        return rng.choice([-1, 1]) * size

    def combination(self, pool):
        chosen = self.rng.sample(pool, min(len(pool), self.rng.choice([1, 2, 2, 3, 4])))
        constant = self.rng.choice([0, 0, self.rng.randint(-3, 3)])
        return self.sketch.sum([(self.coefficient(), term) for term in chosen], constant)

    def operand(self):
        draw = self.rng.random()
        if draw < 0.1:
            return self.rng.choice([-2, -1, 0, 0.5, 1, 2, 3])
        return self.combination(self.terms) if draw < 0.4 else self.rng.choice(self.terms)

    def branch(self):
        """An operand that may be undefined at the planted point."""
        if self.undefined and self.rng.random() < 0.6:
            return self.rng.choice(self.undefined)
        if self.rng.random() < 0.4:
            return self.candidate(self.rng.choice([op.LOG, op.SQRT, op.DIVIDE, op.ASIN]))
        return self.operand()

    def candidate(self, operator):
        rng, apply = self.rng, self.sketch.apply
        if operator is op.SUM:
            return self.combination(self.terms)
        if operator is op.PIECEWISE_LINEAR:
            data = [self.coefficient()]
            for position in sorted(rng.sample(range(-3, 4), rng.randint(1, 3))):
                data += [position, self.coefficient()]
            return apply(operator, rng.choice(self.variables), data=data)
        if operator is op.IF:
            condition = self.candidate(rng.choice(CONDITIONS))
            return apply(operator, condition, self.branch(), self.branch())
        if operator in (op.ALL, op.ANY):
            return apply(operator, self.candidate(rng.choice(CONDITIONS)), self.branch())
        if operator in (op.POWER, op.SIGNED_POWER) and rng.random() < 0.8:
            return apply(operator, self.operand(), rng.choice(EXPONENTS))
        if operator in (op.ROUND, op.TRUNCATE, op.PRECISION) and rng.random() < 0.8:
            return apply(operator, self.operand(), rng.randint(-1, 2))
        if operator is op.LOG and rng.random() < 0.3:
            argument = rng.choice(self.terms)
            return argument * apply(operator, argument)
        count = rng.randint(2, 3) if operator.arity == op.LIST else operator.arity
        return apply(operator, *[self.operand() for _ in range(count)])

    def add_term(self, operator):
        for _ in range(6):
            term = self.candidate(operator)
            reading = self.probe[term.node]
            if reading.is_sound and abs(reading.value) < (1e10 if self.badly_scaled else 1e4):
                self.terms.append(term)
                return
            if math.isnan(reading.value) and not reading.error:
                self.undefined.append(term)

    def add_row(self, body, kinds=("<=", "<=", ">=", ">=", "=", "=", "range")):
        rng = self.rng
        value, error = self.probe[body.node]
        kind = rng.choice(kinds)
        if not math.isfinite(value + error):
            return
        if kind == "=" and not error:
            self.sketch.equation(body, value)
        elif kind == "=":
            # The value is known only to rounding, so a narrow range stands in for the equation.
            self.sketch.row(body, value - 4 * error, value + 4 * error)
        else:
            below, above = (4 * error + rng.choice([0, 0, 0.25, 1, 4]) for _ in range(2))
            lower = -math.inf if kind == "<=" else value - below
            self.sketch.row(body, lower, math.inf if kind == ">=" else value + above)

    def objective_variable(self, objective):
        value, error = self.probe[objective.node]
        if error or math.isnan(value):
            return objective
        variable = self.new_variable(value, -math.inf, math.inf)
        self.sketch.equation(variable - objective, 0)
        return variable

    def add_reducible_row(self):
        """What presolve looks for: a new variable in one short row, or a multiple of a row."""
        rng = self.rng
        if self.sketch.rows and rng.random() < 0.25:
            body = Expression(self.sketch, rng.choice(self.sketch.rows).body)
            self.add_row(self.coefficient() * body)
            return
        new = self.variable()
        rest = rng.choice(self.terms) if rng.random() < 0.6 else self.combination(self.terms)
        body = self.sketch.sum([(self.coefficient(), new), (self.coefficient(), rest)])
        self.add_row(body, kinds=["=", "=", "=", "<=", "range"])
        self.terms.append(new if rng.random() < 0.7 else new * rng.choice(self.variables))

    def add_switch(self):
        """A big-M row, on or off at the planted point."""
        rng = self.rng
        on, body = rng.randrange(2), self.combination(self.terms)
        switch = self.new_variable(on, 0, 1, True)
        side = self.value(body) - (0 if on else rng.choice([0, 1, 4]))
        big = rng.choice([8, 1000, 2**20])
        self.sketch.row(body + big * switch, upper=side + big)
        self.terms.append(switch)

    def add_condition(self):
        logical = [*CONDITIONS, op.ALL, op.ANY, op.IFF, op.ALL_DIFFERENT, op.NOT]
        condition = self.candidate(self.rng.choice(logical))
        holds = self.value(condition)
        self.sketch.require(condition if holds else self.sketch.apply(op.NOT, condition))

    def add_ordered_set(self):
        width = self.rng.randint(1, 2)
        zeros = [x for x in self.variables if not self.value(x)]
        others = [x for x in self.variables if self.value(x)][:width]
        position = self.rng.randint(0, len(zeros))
        self.sketch.ordered_set(width, zeros[:position] + others + zeros[position:])

    def add_complementarity(self):
        x, body = self.rng.choice(self.variables), self.combination(self.terms)
        _, lower, upper, *_ = self.sketch.variables[x.index]
        target = {lower: 1, upper: -1}.get(self.value(x), 0) * self.rng.randrange(3)
        self.sketch.row(body + (target - self.value(body)), complements=x)

    def convex_model(self):
        rng, apply = self.rng, self.sketch.apply

        def convex_term():
            affine = self.combination(self.variables)
            centred = affine - self.value(affine)
            return rng.choice(
                [
                    affine**2,
                    affine**2,
                    centred**4,
                    apply(op.EXP, 0.25 * centred),
                    -apply(op.LOG, centred + 1),
                    -apply(op.SQRT, centred + 2),
                    apply(op.SQRT, affine**2 + rng.choice(self.variables) ** 2),
                    affine**2 / (rng.choice(self.variables) + 40),
                    apply(op.ABS, affine),
                ]
            )

        def convex_function():
            terms = [(abs(self.coefficient()), convex_term()) for _ in range(rng.randint(1, 3))]
            return self.sketch.sum(terms) + self.combination(self.variables)

        for _ in range(rng.randint(1, 3)):
            self.add_row(convex_function(), kinds=["<="])
        for _ in range(rng.randrange(3)):
            self.add_row(self.combination(self.variables))
        return self.sketch.model(convex_function())
