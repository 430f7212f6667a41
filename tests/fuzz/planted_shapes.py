"""The shapes with continuous variables, solved with the best sampled point as the debug point."""

import random

import numpy as np

from tests.support.enumerated import random_case
from tests.support.exact_judging import judged_solve, random_settings
from tests.support.probe import exact_objective
from tests.support.shapes import LOOK_UNBOUNDED, SHAPES

SHAPES += 2 * LOOK_UNBOUNDED
NODE_LIMIT = 100


def check(seed):
    rng = random.Random(seed)
    case = random_case(seed, SHAPES, continuous=rng.choice([0.5, 1.0]))
    # The debug point is lifted in doubles, so rounding must not decide its side of any jump.
    points = (np.array(point, float) for _, point in case.feasible[:20])
    planted = next((x for x in points if exact_objective(case.model, x) is not None), None)
    judged_solve(case, planted, node_limit=NODE_LIMIT, **random_settings(seed))
    # The tests that keep only an optimum do not run in a region that holds a debug point.
    judged_solve(case, node_limit=NODE_LIMIT)
