"""Random models over all operators and constraints, solved with a planted debug point."""

from sbb.relax.curve_cuts import TECHNIQUES
from tests.judging import checked_solve
from tests.random_models import planted_model


def check(seed):
    model, point, objective = planted_model(seed)
    enable = (*TECHNIQUES, "wang_branching") if seed % 3 == 1 else ()
    checked_solve(model, point, objective, presolve=seed % 4 != 0, enable=enable)
