"""Random models over all operators and constraints, solved with a planted debug point."""

from tests.judging import checked_solve
from tests.random_models import planted_model


def check(seed):
    model, point, objective = planted_model(seed)
    checked_solve(model, point, objective, presolve=seed % 4 != 0)
