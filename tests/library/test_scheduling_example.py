"""The resource-task network of chapter 8 of Liberti, Tsiakis, Keeping and Pantelides, "ooOPS".

One task turns a feed into a product, a period later. The data are ours.
"""

import itertools

import numpy as np
import pytest

import sbb

PERIODS = 3
PRICE, INITIAL, STORAGE = np.array([1.0, 30.0]), np.array([0.2, 0.1]), np.array([9.0, 7.0])
SMALLEST, LARGEST = 1.5, 2.0
# By resource and by periods since the start: the change for each batch, and for each unit of size.
PER_BATCH, PER_SIZE = np.array([[-0.1, 0], [0, 0]]), np.array([[-1.0, 0], [0, 0.9]])
INFLOW = np.array([2.0, -0.05])


def network():
    model = sbb.Model()
    level = model.add_variables("R", (2, PERIODS + 1), lower=0, upper=STORAGE[:, None])
    batches = model.add_variables("N", PERIODS, lower=0, upper=1, integer=True)
    size = model.add_variables("Xi", PERIODS, lower=0)
    inflow = model.add_constants("Pi", np.tile(INFLOW[:, None], PERIODS))
    level[:, 0].fix(INITIAL)
    delays = [np.eye(PERIODS, k=delay) for delay in range(2)]
    flow = sum(
        PER_BATCH[:, [k]] * (batches @ delay) + PER_SIZE[:, [k]] * (size @ delay)
        for k, delay in enumerate(delays)
    )
    now, before = level[:, 1:], level[:, :-1]
    model.add_constraints("balance", now == before + flow + inflow + now * before / inflow)
    model.add_constraints("smallest", size >= SMALLEST * batches)
    model.add_constraints("largest", size <= LARGEST * batches)
    model.maximize(PRICE @ (level[:, -1] - level[:, 0]) + (now**2).sum())
    return model


def simulated(sizes, inflow):
    """The profit of a schedule, from the balance solved for the new level."""
    level, squares = INITIAL, 0.0
    for started in zip(sizes, [0, *sizes], strict=False):
        flow = PER_BATCH @ (np.array(started) > 1e-6) + PER_SIZE @ started
        level = (level + flow + inflow) / (1 - level / inflow)
        if (level < -1e-5).any() or (level > STORAGE + 1e-5).any():
            return -np.inf
        squares += level @ level
    return PRICE @ (level - INITIAL) + squares


def test_the_optimum_is_that_of_a_simulation():
    model = network()
    schedules = list(itertools.product([0, *np.linspace(SMALLEST, LARGEST, 9)], repeat=PERIODS))
    for inflow in INFLOW, np.array([1.8, -0.03]):
        model.constant("Pi").value = inflow[:, None]
        result = sbb.solve(model, rel_gap=1e-6)
        assert result.status == "optimal"
        assert result.objective == pytest.approx(simulated(result["Xi"], inflow), rel=1e-5)
        best_on_grid = max(simulated(sizes, inflow) for sizes in schedules)
        assert 0.5 * result.objective < best_on_grid <= result.bound
        model.start_from(result)
