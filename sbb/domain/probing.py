"""Probing on binaries at the root."""

import numpy as np

from sbb.arrays import Ints
from sbb.domain.fbbt import Propagator
from sbb.domain.probing_kernel import Implications, probe
from sbb.limits import poll
from sbb.standard.form_kernel import OBJECTIVE, Box
from sbb.statistics import Statistics

MOST_IMPLICATIONS = 200_000
WORK = 200_000


def probe_binaries(
    propagator: Propagator, box: Box, integers: Ints, cutoff: float, stats: Statistics
) -> Implications | None:
    """Tightens the box. None if it proves empty."""
    columns, room = len(box.lower), MOST_IMPLICATIONS
    literal, column = np.zeros((2, room), np.int32)
    found = Implications(literal, column, Box(*np.zeros((2, room))), np.zeros(1, np.int32))
    off, on = Box(*np.zeros((2, columns))), Box(*np.zeros((2, columns)))
    propagator.form.rows.upper[OBJECTIVE] = cutoff
    deadline = stats.work + WORK
    with stats.technique("probing") as record:
        for z in integers.tolist():
            if box.lower[z] == 0 and box.upper[z] == 1 and stats.work < deadline:
                poll()
                if not probe(propagator.form, propagator.agenda, box, z, off, on, found):
                    return None
                record.count_gains(int(box.lower[z] == box.upper[z]))
                stats.add_work(0.4 * propagator.work + 0.01 * columns)
    return found


def trimmed(found: Implications) -> Implications:
    """A copy without the room to spare."""
    count = found.used[0]
    interval = Box(*(side[:count].copy() for side in found.interval))
    literal, column = found.literal[:count].copy(), found.column[:count].copy()
    return Implications(literal, column, interval, found.used)
