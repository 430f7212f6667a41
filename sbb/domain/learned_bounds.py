"""Keep what the root's LPs have shown, for use in every region."""

import numpy as np

from sbb.cuts.cut_family import empty_aggregator
from sbb.domain.fbbt import Propagator
from sbb.domain.learned_bounds_kernel import Lessons, apply_lessons, learn
from sbb.lp.relaxation import LpRelaxation
from sbb.lp.row_buffer import empty_buffer
from sbb.standard.form_kernel import Box
from sbb.statistics import Statistics


class LearnedBounds:
    def __init__(self, propagator: Propagator, stats: Statistics) -> None:
        self._propagator, self._record = propagator, stats.technique("learned_bounds")
        columns, entries = len(propagator.form.integer), len(propagator.form.rows.value)
        rows = 4 * columns + 20
        buffer = empty_buffer(rows, 4 * entries + 10 * columns + 1000)
        self.lessons = Lessons(buffer, np.zeros(rows), np.zeros(rows), empty_aggregator(columns))

    def learn(self, lp: LpRelaxation, cutoff_row: int | None = None) -> None:
        """From the last solve: of the objective, or of a column with the objective in a row."""
        duals, weight = lp.duals.rows[: lp.row_count].copy(), float(cutoff_row is None)
        if cutoff_row is not None and cutoff_row >= 0:
            weight, duals[cutoff_row] = -duals[cutoff_row], 0.0
        learn(lp.form, lp.buffer, duals, weight, lp.box, self.lessons)

    def tighten(self, box: Box, cutoff: float) -> bool:
        if not self.lessons.buffer.used[0]:
            return True
        propagator = self._propagator
        with self._record:
            feasible = apply_lessons(self.lessons, propagator.form, propagator.agenda, box, cutoff)
        self._record.count_gains(not feasible)
        return feasible
