"""The operators in turn, each in the objective of a small integer model."""

import functools

from tests.support.audit import audited_solve
from tests.support.enumerated import random_case
from tests.support.exact_judging import judged_solve, random_settings
from tests.support.random_models import EVERY_OPERATOR
from tests.support.shapes import any_operators

SHAPES = [functools.partial(any_operators, last=operator) for operator in EVERY_OPERATOR]


def check(seed):
    case = random_case(seed, SHAPES)
    judged_solve(case)
    audited_solve(case, **random_settings(seed))
