"""Keep what the root's LPs have shown, for use in every region."""

import numpy as np

from sbb.kernels.form import Box
from sbb.kernels.learning import Lessons, apply_lessons, learn
from sbb.ledger import Ledger
from sbb.reformulate.propagator import Propagator
from sbb.relax.cut_family import empty_combination
from sbb.relax.lp import LinearRelaxation
from sbb.relax.storage import empty_program


class LearnedBounds:
    def __init__(self, propagator: Propagator, ledger: Ledger) -> None:
        self._propagator, self._account = propagator, ledger.account("learned_bounds")
        columns, entries = len(propagator.form.integer), len(propagator.form.rows.value)
        rows = 4 * columns + 20
        program = empty_program(rows, 4 * entries + 10 * columns + 1000)
        self.lessons = Lessons(program, np.zeros(rows), np.zeros(rows), empty_combination(columns))

    def learn(self, lp: LinearRelaxation, cutoff_row: int | None = None) -> None:
        """From the last solve: of the objective, or of a column with the objective in a row."""
        duals, weight = lp.duals.rows[: lp.row_count].copy(), float(cutoff_row is None)
        if cutoff_row is not None and cutoff_row >= 0:
            weight, duals[cutoff_row] = -duals[cutoff_row], 0.0
        learn(lp.form, lp.program, duals, weight, lp.box, self.lessons)

    def tighten(self, box: Box, cutoff: float) -> bool:
        if not self.lessons.program.used[0]:
            return True
        propagator = self._propagator
        with self._account:
            feasible = apply_lessons(self.lessons, propagator.form, propagator.agenda, box, cutoff)
        self._account.gains += not feasible
        return feasible
