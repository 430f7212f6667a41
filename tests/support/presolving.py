"""Presolve a small model, and check the result against the model on a grid."""

import numpy as np
import pytest

from sbb.model.check import Checker
from sbb.presolve.presolve import presolve
from sbb.reformulate.core import to_core
from tests.support.judging import grid


def presolved(model):
    """Presolve, and check both maps at every feasible point of a grid."""
    core = to_core(model).model
    result = presolve(core)
    before, after = Checker(core, 1e-6), Checker(result.model, 1e-6)
    sign = -1 if model.objective.maximize else 1
    for point in grid(core, 0.5, reach=3):
        if (value := before.objective_if_feasible(point)) is not None:
            reduced = after.objective_if_feasible(result.forward(np.array(point)))
            assert reduced is not None and sign * reduced <= sign * value + 1e-9
    for point in grid(result.model, 0.5, reach=3):
        if (value := after.objective_if_feasible(point)) is not None:
            restored = result.back(np.array(point))
            assert before.objective_if_feasible(restored) == pytest.approx(value, abs=1e-9)
    return result


def size(result):
    return len(result.model.variables), len(result.model.constraints)


def is_feasible(result, point):
    return Checker(result.model, 1e-6).objective_if_feasible(point) is not None
