"""A model, and the same with rows and columns permuted and scaled and the sense flipped."""

import random

import numpy as np

from sbb.result import Status
from tests.support.disguise import disguised
from tests.support.judging import assert_admits, checked_solve, showing
from tests.support.random_models import WELL_SCALED, planted_model

# A reported point may use the feasibility tolerance. Where a row only touches the feasible set,
# that moves it by the square root of the tolerance, which the objective's slope multiplies.
MARGIN = 2e-2


def check(seed):
    rng = random.Random(seed)
    model, point, objective = planted_model(seed, rng.choice(WELL_SCALED), size=8, boxed=True)
    factor = rng.choice([-1, 1]) * 2.0 ** rng.randint(0, 4)
    twin, image = disguised(model, factor, rng)
    first = checked_solve(model, point, objective, feas_tol=1e-8)
    second = checked_solve(twin, np.array(image(point), float), factor * objective, feas_tol=1e-8)
    with showing(model):
        assert Status.UNBOUNDED not in (first.status, second.status)
        if second.objective is not None:
            assert_admits(model, first, second.objective / factor, MARGIN)
    with showing(twin):
        if first.objective is not None:
            assert_admits(twin, second, first.objective * factor, MARGIN * abs(factor))
