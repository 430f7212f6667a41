"""Feasibility-based bounds tightening (FBBT): interval propagation through rows and terms."""

from collections.abc import Callable

import numpy as np

from sbb.arrays import Floats, ints
from sbb.domain.fbbt_kernel import (
    EVERYTHING,
    NOTHING,
    PropagationQueue,
    least_activity,
    propagate,
    propagate_extra_rows,
    propagate_fixing,
    queue_length,
)
from sbb.standard.form_kernel import LINEAR, MAXIMUM, OBJECTIVE, Box, Form, Rows
from sbb.statistics import Statistics


class Propagator:
    """Runs FBBT on boxes of one form, with objective <= cutoff as one of the rows.

    It owns the queue of rows and terms. What another propagator leaves in that queue, the next
    `tighten` or `try_fixing` begins with, which is harmless even on another box.
    """

    def __init__(self, form: Form, stats: Statistics) -> None:
        self.form = form
        self._queue = _empty_queue(form)
        self._stats, self._record = stats, stats.technique("propagation")
        self.work = 3 + 0.02 * len(self._queue.users)  # of one call that queues EVERYTHING

    def tighten(self, box: Box, cutoff: float, changed: int = EVERYTHING) -> bool:
        """False if the box holds no feasible point with an objective up to the cutoff.

        If only one column has changed since the box was last tightened, pass that as `changed`.
        """
        with self._record:
            feasible = propagate(self.form, self._queue, box, cutoff, changed)
        self._record.count_gains(not feasible)
        self._stats.add_work(self.work if changed == EVERYTHING else 3 + 0.2 * self.work)
        return feasible

    def tighten_after(
        self, step: Callable[[PropagationQueue, Box, float], bool], box: Box, cutoff: float
    ) -> bool:
        """Let another propagator tighten the box and queue its changes, and follow those up."""
        feasible = step(self._queue, box, cutoff)
        if feasible and queue_length(self._queue):
            return self.tighten(box, cutoff, NOTHING)
        return feasible

    def try_fixing(self, box: Box, cutoff: float, column: int, value: float, trial: Box) -> bool:
        """Set `trial` to what is left of the box with this column fixed. False if nothing is.

        The value must lie in the box. The caller counts the work, under its own technique.
        """
        return propagate_fixing(self.form, self._queue, box, cutoff, column, value, trial)

    def tighten_by_rows(
        self, rows: Rows, weights: Floats, count: int, box: Box, cutoff: float
    ) -> bool:
        """Pass once over `count` valid rows of the kind activity <= upper + weight * cutoff.

        False if the box is empty. The rows and terms of the changed columns are only queued.
        """
        integer = self.form.integer
        return propagate_extra_rows(rows, weights, count, integer, self._queue, box, cutoff)

    def objective_bound(self, box: Box) -> float:
        """The dual bound that the intervals alone give."""
        return least_activity(self.form.rows, OBJECTIVE, box)


def _empty_queue(form: Form) -> PropagationQueue:
    rows, terms = form.rows, form.terms
    row_count, column_count = len(rows.lower), len(form.integer)
    nonlinear = np.flatnonzero(terms.kind != LINEAR)
    maxima = np.flatnonzero(terms.kind == MAXIMUM)
    columns = np.concatenate(
        [
            rows.column,
            *(part[nonlinear] for part in (terms.result, terms.left, terms.right)),
            terms.difference[maxima],
        ]
    )
    users = np.concatenate(
        [
            np.repeat(np.arange(row_count), np.diff(rows.start)),
            row_count + np.concatenate([nonlinear, nonlinear, nonlinear, maxima]),
        ]
    )
    start = np.zeros(column_count + 1, np.int32)
    start[1:] = np.cumsum(np.bincount(columns, minlength=column_count))
    items = row_count + len(terms.kind)
    return PropagationQueue(
        users_start=start,
        users=ints(users[np.argsort(columns, kind="stable")]),
        ring=np.zeros(items + 1, np.int32),
        ends=np.zeros(2, np.int32),
        queued=np.zeros(items, np.bool_),
    )
