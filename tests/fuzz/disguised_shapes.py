"""Small integer models, permuted and scaled, against the exact optimum of the original."""

import random

from tests.support.disguise import disguised
from tests.support.enumerated import random_case
from tests.support.exact_judging import judged_solve, random_settings
from tests.support.oracle import exact


def check(seed):
    rng, case = random.Random(seed), random_case(seed)
    for settings in {}, random_settings(seed):
        factor = rng.choice([-1, 1]) * 2.0 ** rng.randint(-10, 10)
        twin, image = disguised(case.model, factor, rng)
        feasible = [(exact(abs(factor)) * value, image(x)) for value, x in case.feasible[:1]]
        judged_solve(case._replace(model=twin, feasible=feasible), **settings)
