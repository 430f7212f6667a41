"""Optimisation-based bounds tightening (OBBT): minimise and maximise columns over the LP."""

import math
from collections.abc import Callable

import numpy as np

from sbb.arrays import Ints
from sbb.domain.fbbt import Propagator
from sbb.domain.learned_bounds import LearnedBounds
from sbb.lp.relaxation import LpRelaxation
from sbb.standard.box_kernel import narrow_column
from sbb.standard.form_kernel import Box
from sbb.statistics import Statistics, TechniqueStatistics
from sbb.tolerances import INTEGRALITY, LEAST_BOUND_GAIN, OBBT_NARROWEST

LEAST_ITERATIONS = 200  # that one LP may take
WIDEST = 1e9  # Widths and bounds count as this at most, so that the shares of them are finite.


def tighten_by_optimisation(
    lp: LpRelaxation,
    propagator: Propagator,
    box: Box,
    columns: Ints,
    cutoff: float,
    stats: Statistics,
    work: float,
    record: TechniqueStatistics,
    learned: LearnedBounds | None = None,
    between_lps: Callable[[], None] | None = None,
) -> bool:
    """Tighten the columns for as long as the work lasts. False if the box proves empty.

    The LP must be solved over this box, and has to be loaded again afterwards.
    """
    cutoff_row = lp.add_cutoff(box, cutoff)
    # Entry k is the lower bound of a column, and entry k + len(columns) its negated upper bound.
    signs = np.repeat([1.0, -1.0], len(columns))
    both = np.tile(columns, 2)
    bounds = np.concatenate([box.lower[columns], -box.upper[columns]])
    widths = np.minimum(box.upper[both] - box.lower[both], WIDEST)
    waiting = widths > OBBT_NARROWEST * np.maximum(1.0, np.minimum(np.abs(bounds), WIDEST))
    cost, deadline, integer = np.zeros(len(box.lower)), stats.work + work, lp.form.integer
    # In a large LP, one solve could otherwise take many times the work.
    iterations = LEAST_ITERATIONS + int(min(lp.row_count, work / lp.simplex.pivot_work()))
    with record:
        try:
            while stats.work < deadline:
                if between_lps:
                    between_lps()
                distance = (signs * lp.x[both] - bounds) / np.maximum(widths, OBBT_NARROWEST)
                waiting &= distance > LEAST_BOUND_GAIN
                if not waiting.any():
                    break
                # Infinite bounds matter most. Of the rest, the nearest takes the fewest pivots.
                order = np.where(np.isinf(distance), -1.0, distance)
                k = int(np.argmin(np.where(waiting, order, math.inf)))
                waiting[k], column = False, int(both[k])
                cost[column] = signs[k]
                lp.minimise(cost)
                bound = lp.solve(iterations)
                cost[column] = 0.0
                if bound == math.inf:
                    return False
                if learned is not None and bound > -math.inf:
                    learned.learn_from_obbt(lp, cutoff_row)
                # On an integer column, even a small gain rounds to the next integer.
                least_gain = INTEGRALITY if integer[column] else LEAST_BOUND_GAIN * widths[k]
                if bound > bounds[k] + least_gain:
                    record.count_gains()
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
