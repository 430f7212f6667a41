"""The operators in turn, each in the objective of a small integer model."""

import functools

from tests.audit import audited_solve
from tests.enumerated import random_case
from tests.exact_judging import judged_solve, random_settings
from tests.random_models import EVERY_OPERATOR
from tests.shapes import any_operators

SHAPES = [functools.partial(any_operators, last=operator) for operator in EVERY_OPERATOR]


def check(seed):
    case = random_case(seed, SHAPES)
    judged_solve(case)
    audited_solve(case, **random_settings(seed))
