"""Random models over all operators and constraints, solved with a planted debug point."""

from tests.fuzz.curves import SUBEXPRESSION_CUTS
from tests.support.judging import checked_solve
from tests.support.random_models import planted_model


def check(seed):
    model, point, objective = planted_model(seed)
    enable = (*SUBEXPRESSION_CUTS, "wang_branching") if seed % 3 == 1 else ()
    checked_solve(model, point, objective, presolve=seed % 4 != 0, enable=enable)
