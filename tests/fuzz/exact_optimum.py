"""Small integer models against exact enumeration, under three settings each."""

from tests.support.enumerated import random_case
from tests.support.exact_judging import forced_technique, judged_solve, random_settings


def check(seed):
    case = random_case(seed)
    for settings in {}, forced_technique(seed), random_settings(seed):
        judged_solve(case, **settings)
