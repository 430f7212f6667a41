"""Small random models against the best point of a grid, which for integers is every point."""

import numpy as np

from sbb.model.check import Checker
from tests.support.judging import checked_solve, grid
from tests.support.probe import exact_objective
from tests.support.random_models import planted_model

FAMILIES = ("everything", "everything", "smooth", "quadratic", "convex", "mixed", "everything")
# The most variables, the share of integers, and the step of the grid.
SHAPES = ((4, 1.0, 1.0), (3, 0.5, 0.25), (2, 0.0, 1 / 16))


def check(seed):
    size, integer_share, step = SHAPES[seed % len(SHAPES)]
    family = FAMILIES[seed % len(FAMILIES)]
    model, *_ = planted_model(
        seed, family, size=size, boxed=True, integer_share=integer_share, reach=4
    )
    checker, sign = Checker(model, 0.0), -1 if model.objective.maximize else 1
    values = ((checker.objective_if_feasible(point), point) for point in grid(model, step))
    ranked = sorted((sign * value, point) for value, point in values if value is not None)
    best = next(point for _, point in ranked if exact_objective(model, point) is not None)
    checked_solve(model, np.array(best), exact_objective(model, best), presolve=seed % 4 != 0)
