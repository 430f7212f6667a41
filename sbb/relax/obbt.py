"""Optimisation-based bounds tightening: minimise and maximise columns over the relaxation."""

import math

import numpy as np

from sbb.arrays import Ints
from sbb.kernels.form import OBJECTIVE, Box
from sbb.kernels.program import add_row
from sbb.kernels.regions import INTEGER_MARGIN, narrow_column
from sbb.ledger import Account, Ledger
from sbb.reformulate.propagator import Propagator
from sbb.relax.lessons import LearnedBounds
from sbb.relax.lp import LinearRelaxation

REACHED = 1e-3  # a bound that an LP point comes this near, as a share of the width, can't move


def tighten_by_optimisation(
    lp: LinearRelaxation,
    propagator: Propagator,
    box: Box,
    columns: Ints,
    cutoff: float,
    ledger: Ledger,
    work: float,
    account: Account,
    learned: LearnedBounds | None = None,
) -> bool:
    """Tighten the columns for as long as the work lasts. False if the box proves empty.

    The LP must be solved over this box, and has to be loaded again afterwards.
    """
    lp.form.rows.upper[OBJECTIVE] = cutoff
    cutoff_row = lp.row_count - 1 if add_row(lp.form.rows, OBJECTIVE, lp.program, box) else -1
    # Entry k is the lower bound of a column, and entry k + len(columns) its negated upper bound.
    signs = np.repeat([1.0, -1.0], len(columns))
    both = np.tile(columns, 2)
    bounds = np.concatenate([box.lower[columns], -box.upper[columns]])
    widths = np.minimum(box.upper[both] - box.lower[both], 1e9)
    waiting = widths > 1e-6 * np.maximum(1.0, np.minimum(np.abs(bounds), 1e9))
    cost, deadline, integer = np.zeros(len(box.lower)), ledger.work + work, lp.form.integer
    with account:
        try:
            while ledger.work < deadline:
                distance = (signs * lp.x[both] - bounds) / np.maximum(widths, 1e-9)
                waiting &= distance > REACHED
                if not waiting.any():
                    break
                # Infinite bounds matter most. Of the rest, the nearest takes the fewest pivots.
                order = np.where(np.isinf(distance), -1.0, distance)
                k = int(np.argmin(np.where(waiting, order, math.inf)))
                waiting[k], column = False, int(both[k])
                cost[column] = signs[k]
                lp.minimise(cost)
                bound = lp.solve(iterations=200 + lp.row_count)
                cost[column] = 0.0
                if bound == math.inf:
                    return False
                if learned is not None and bound > -math.inf:
                    learned.learn(lp, cutoff_row)
                # Any gain on an integer column may round to a whole unit.
                least_gain = INTEGER_MARGIN if integer[column] else REACHED * widths[k]
                if bound > bounds[k] + least_gain:
                    account.gains += 1
                    lower, upper = box.lower[column], box.upper[column]
                    if signs[k] > 0:
                        narrow_column(integer, box, column, min(bound, upper), upper)
                    else:
                        narrow_column(integer, box, column, lower, max(-bound, lower))
                    if not propagator.tighten(box, cutoff, column):
                        return False
        finally:
            lp.minimise(lp.objective)
    return True
