"""Bounds tightening by interval propagation, with the incumbent as a cutoff."""

import numpy as np

from sbb.arrays import ints
from sbb.domain.fbbt_kernel import EVERYTHING, Agenda, least_activity, propagate
from sbb.standard.form_kernel import LINEAR, MAXIMUM, OBJECTIVE, Box, Form
from sbb.statistics import Statistics


class Propagator:
    def __init__(self, form: Form, stats: Statistics) -> None:
        self.form = form
        self.agenda = _agenda(form)
        self._stats, self._record = stats, stats.technique("propagation")
        self.work = 3 + 0.02 * len(self.agenda.users)

    def tighten(self, box: Box, cutoff: float, changed: int = EVERYTHING) -> bool:
        """False if the box holds no feasible point with an objective up to the cutoff."""
        with self._record:
            self.form.rows.upper[OBJECTIVE] = cutoff
            feasible = propagate(self.form, self.agenda, box, changed)
        self._record.count_gains(not feasible)
        self._stats.add_work(self.work if changed == EVERYTHING else 3 + 0.2 * self.work)
        return feasible

    def objective_bound(self, box: Box) -> float:
        return least_activity(self.form.rows, OBJECTIVE, box)


def _agenda(form: Form) -> Agenda:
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
    return Agenda(
        users_start=start,
        users=ints(users[np.argsort(columns, kind="stable")]),
        queue=np.zeros(items + 1, np.int32),
        waiting=np.zeros(items, np.bool_),
        ends=np.zeros(2, np.int32),
    )
