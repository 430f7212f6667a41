"""Shaving: cut off the slices at the ends of a column's interval that FBBT proves empty."""

import math

from sbb.arrays import Ints
from sbb.domain.fbbt import Propagator
from sbb.limits import poll
from sbb.operators.rounding import sum_down, sum_up
from sbb.standard.box_kernel import narrow_column
from sbb.standard.form_kernel import Box
from sbb.statistics import Statistics
from sbb.tolerances import SHAVING_NARROWEST

# These shares of the remaining interval are tried in turn, until a slice is not proved empty.
SLICES = (0.1, 0.3, 0.5)


def shave(
    propagator: Propagator, box: Box, columns: Ints, cutoff: float, stats: Statistics, work: float
) -> bool:
    """Tighten the columns for as long as the work lasts. False if the box proves empty."""
    integer, deadline = propagator.form.integer, stats.work + work
    with stats.technique("shaving") as record:
        for column in columns.tolist():
            if stats.work > deadline:
                break
            poll()
            for from_below in (True, False):
                for share in SLICES:
                    lower, upper = box.lower[column], box.upper[column]
                    if not SHAVING_NARROWEST < upper - lower < math.inf or stats.work > deadline:
                        break
                    reach = share * (upper - lower)
                    cut = lower + reach if from_below else upper - reach
                    if integer[column]:
                        cut = float(math.floor(cut) if from_below else math.ceil(cut))
                    ends = (lower, cut) if from_below else (cut, upper)
                    feasible = propagator.try_interval(box, cutoff, column, *ends)
                    propagator.undo(box)
                    if feasible:
                        break
                    step = float(integer[column])
                    rest = (
                        (sum_down(cut, step), upper) if from_below else (lower, sum_up(cut, -step))
                    )
                    if not narrow_column(integer, box, column, *rest):
                        return False
                    record.count_gains()
                    if not propagator.tighten(box, cutoff, column):
                        return False
    return True
