"""Functions in which a few variables recur, solved with the techniques for subexpressions."""

import random

import numpy as np

from sbb.model.check import Checker
from sbb.operators import table as op
from sbb.standard.kinds import FUNCTION_CODES
from tests.support.judging import checked_solve
from tests.support.sketch import Sketch

SUBEXPRESSION_CUTS = (
    *("univariate_envelopes", "joint_envelopes", "bernstein_cuts", "taylor_polynomials"),
    *("chebyshev_polynomials", "alpha_bb_cuts", "mean_value_cuts"),
)


def recurring_sum(rng, sketch, variables, polynomial=False):
    """A sum whose parts use the same variables again and again."""

    def part(depth):
        if depth == 0:
            x = rng.choice(variables)
            return x if rng.random() < 0.6 else rng.uniform(-2, 2) * x + rng.uniform(-1, 2)
        a, b = part(depth - 1), part(rng.randrange(depth))
        choice = rng.randrange(3 if polynomial else 9)
        if choice < 3:
            return (a * b, a + b, a ** rng.choice([2, 3]))[choice]
        if choice < 5:
            return (a / b, a ** rng.choice([-2, -1, -0.3, 0.5, 1.7]))[choice - 3]
        if choice == 5:
            return a * sketch.apply(op.LOG, rng.choice([a, a / (b + 3)]))
        return sketch.apply(rng.choice([*FUNCTION_CODES, op.ABS, op.EXP]), a)

    return sketch.sum(
        [(rng.uniform(-3, 3), part(rng.randint(1, 2))) for _ in range(rng.randint(2, 4))]
    )


def check(seed):
    """The best of many sampled points is planted. Odd seeds hide it, so that dual tests run."""
    rng, sketch = random.Random(seed), Sketch()
    starts = [rng.uniform(-2, 1) for _ in range(rng.randint(1, 3))]
    variables = [sketch.variable(start, start + rng.uniform(0.5, 3)) for start in starts]
    polynomial = rng.random() < 0.3
    if rng.random() < 0.4:
        sketch.row(recurring_sum(rng, sketch, variables[:2], polynomial), upper=rng.uniform(-1, 3))
    model = sketch.model(recurring_sum(rng, sketch, variables, polynomial))
    checker, found = Checker(model, 1e-12), []
    for _ in range(300):
        point = [rng.uniform(variable.lower, variable.upper) for variable in model.variables]
        if (value := checker.objective_if_feasible(point)) is not None and abs(value) < 1e6:
            found.append((value, point))
    if found:
        value, point = min(found)
        enable = tuple(
            name for name in (*SUBEXPRESSION_CUTS, "wang_branching") if rng.random() < 0.6
        )
        checked_solve(model, None if seed % 2 else np.array(point), value, enable=enable)
