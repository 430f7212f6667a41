"""The core form, presolve and the blocks, judged point by point with no search."""

import math
import random

from sbb.model.check import Checker
from sbb.presolve.blocks import independent_blocks
from sbb.presolve.presolve import presolve
from sbb.reformulate.core import to_core
from tests.support.judging import showing
from tests.support.probe import Probe, exact_objective
from tests.support.random_models import planted_model

FAMILIES = (*["everything", "reducible"] * 2, "mixed", "smooth", "quadratic", "badly scaled")
SAMPLES = 40


def check(seed):
    family = FAMILIES[seed % len(FAMILIES)]
    model, planted, _ = planted_model(seed, family, reach=3)
    with showing(model):
        core = to_core(model)
        presolved = presolve(core.model)
    rng = random.Random(seed)
    for point in (planted, *_neighbours(model, planted, rng)):
        with showing(model, point):
            _check_forward(model, core, presolved, point)
    # What is feasible in a reformulation must be so in the model that it came from.
    start = presolved.forward(core.forward(planted))
    for point in (start, *_neighbours(presolved.model, start, rng)):
        with showing(model), showing(presolved.model, point):
            _check_back(core.model, presolved, point)
    for point in _neighbours(core.model, core.forward(planted), rng):
        if all(Probe(model.graph, point)[root].error < 1e-6 for root in model.roots()):
            with showing(model, point):
                _check_back(model, core, point)


def _neighbours(model, centre, rng):
    """Points within the bounds that differ from the centre in a few coordinates."""
    for _ in range(SAMPLES if len(centre) else 0):
        point = centre.copy()
        for index in rng.sample(range(len(point)), rng.randint(1, min(3, len(point)))):
            _, lower, upper, integer, *_ = model.variables[index]
            moved = point[index] + rng.choice([-4, -2, -1, 1, 2, 4]) * (1 if integer else 0.25)
            point[index] = min(max(moved, lower), upper)
        yield point


def _close(a, b):
    return math.isclose(a, b, rel_tol=1e-6, abs_tol=1e-6)


def _check_forward(model, core, presolved, point):
    if (objective := exact_objective(model, point)) is None:
        return
    point = core.forward(point)
    value = Checker(core.model, 1e-6).objective_if_feasible(point)
    assert value is not None and _close(value, objective), f"core: {value}, not {objective}"
    point = presolved.forward(point)
    value = Checker(presolved.model, 1e-6).objective_if_feasible(point)
    assert value is not None, "presolve cuts the point off"
    assert _close(value, objective) or (value > objective) == model.objective.maximize
    parts = [
        Checker(block.model, 1e-6).objective_if_feasible(point[list(block.variables)])
        for block in independent_blocks(presolved.model)
    ]
    assert _close(math.fsum(parts), value)


def _check_back(model, reformulation, point):
    if (objective := exact_objective(reformulation.model, point)) is not None:
        value = Checker(model, 1e-6).objective_if_feasible(reformulation.back(point))
        assert value is not None and _close(value, objective), f"back: {value}, not {objective}"
