"""Every feasible point of a small model, against each step of a solve as it is taken."""

import random

from tests.support.audit import audited_solve
from tests.support.enumerated import random_case
from tests.support.exact_judging import random_settings


def check(seed):
    case = random_case(seed, continuous=random.Random(seed).choice([0.0, 0.0, 0.0, 0.6]))
    audited_solve(case, **random_settings(seed))
