"""Probing at the root: fix each binary both ways, propagate, and keep what follows."""

import numpy as np

from sbb.arrays import Ints
from sbb.domain.fbbt import Propagator
from sbb.domain.probing_kernel import Implications, implication_count, merge_outcomes
from sbb.limits import poll
from sbb.lp.interval_array_kernel import IntervalArray
from sbb.standard.box_kernel import copy_box
from sbb.standard.form_kernel import Box
from sbb.statistics import Statistics

MOST_IMPLICATIONS = 200_000
# Probing gets this work, or that of this many probes if it is more.
BUDGET, LEAST_PROBES = 200_000, 100
# Each binary that it fixes earns this many more probes, up to this multiple of that budget.
PROBES_PER_FIXING, MOST_BUDGETS = 10, 5


def probe_binaries(
    propagator: Propagator, box: Box, integers: Ints, cutoff: float, stats: Statistics
) -> Implications | None:
    """Tighten the box, and return the implications found. None if the box proves empty."""
    columns, found = len(box.lower), _empty_implications(MOST_IMPLICATIONS)
    off, on = Box(*np.zeros((2, columns))), Box(*np.zeros((2, columns)))
    work = 0.4 * propagator.work + 0.01 * columns  # of one probe
    probes = max(BUDGET / work, LEAST_PROBES)
    deadline, last_deadline = stats.work + probes * work, stats.work + MOST_BUDGETS * probes * work
    with stats.technique("probing") as record:
        for z in integers.tolist():
            if box.lower[z] == 0 and box.upper[z] == 1 and stats.work < deadline:
                poll()
                can_be_off = propagator.try_fixing(box, cutoff, z, 0.0, off)
                can_be_on = propagator.try_fixing(box, cutoff, z, 1.0, on)
                if can_be_off and can_be_on:
                    merge_outcomes(propagator.form.integer, z, off, on, box, found)
                elif can_be_off or can_be_on:
                    copy_box(off if can_be_off else on, box)
                else:
                    return None
                stats.add_work(work)
                if box.lower[z] == box.upper[z]:
                    record.count_gains()
                    deadline = min(deadline + PROBES_PER_FIXING * work, last_deadline)
    return found


def trimmed(found: Implications) -> Implications:
    """A copy without the spare capacity."""
    count = implication_count(found)
    interval = IntervalArray(*(ends[:count].copy() for ends in found.interval))
    literal, column = found.literal[:count].copy(), found.column[:count].copy()
    return Implications(literal, column, interval, found.used)


def _empty_implications(capacity: int) -> Implications:
    literal, column = np.zeros((2, capacity), np.int32)
    interval = IntervalArray(*np.zeros((2, capacity)))
    return Implications(literal, column, interval, np.zeros(1, np.int32))
