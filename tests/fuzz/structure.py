"""Structured models under random options, against a planted point and against a plain search.

A planted point is followed only until a better one is known. So the plain search, with every
optional step of the proof switched off, supplies a better point for the other to be judged by.
"""

import random

from sbb.options import DECLARATIONS
from sbb.techniques import TECHNIQUES
from tests.support.judging import assert_admits, checked_solve, showing
from tests.support.probe import exact_objective
from tests.support.structured_models import structured_model

PLAIN = {"presolve": False, "disable": sorted({*TECHNIQUES} - {"fix_and_solve", "diving"})}
MARGIN = 1e-4  # a point that is feasible within the tolerance may beat an exact bound


def random_settings(rng):
    return {
        "presolve": rng.random() < 0.7,
        "algorithm": rng.choice(["auto", "auto", *DECLARATIONS["algorithm"].choices]),
        "disable": rng.sample(list(TECHNIQUES), rng.choice([0, 0, 3, 10])),
        "enable": rng.sample(list(TECHNIQUES), rng.choice([0, 3, len(TECHNIQUES)])),
    }


def check(seed):
    model, point, objective = structured_model(seed)
    settings = random_settings(random.Random(f"options {seed}"))
    plain = checked_solve(model, point, objective, feas_tol=1e-9, **PLAIN)
    if plain.x is not None and exact_objective(model, plain.x) is not None:
        point, objective = plain.x, plain.objective
    result = checked_solve(model, point, objective, **settings)
    if plain.x is not None:
        with showing(model, plain.x):
            assert_admits(model, result, plain.objective, MARGIN)
