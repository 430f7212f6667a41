"""The convex envelope of a subexpression, and its range."""

import numpy as np

from sbb.arrays import Floats
from sbb.envelopes.cells_kernel import RECORD
from sbb.envelopes.envelope_kernel import (
    FRESH_SAMPLES,
    CellHeap,
    Subdivision,
    envelope_plane,
    least_value,
)
from sbb.envelopes.subexpressions import Subexpression
from sbb.envelopes.tapes import taylor_basis
from sbb.envelopes.underestimator import Underestimator
from sbb.standard.form_kernel import Box
from sbb.standard.standard_form import StandardForm
from sbb.statistics import Statistics

# These go by the number of inputs. One call may expand about the first number of cells, and one
# envelope may keep the second. Pages of memory that are never touched cost nothing.
EFFORT = {1: 100, 2: 300, 3: 1000}
MOST_CELLS = {1: 1_000, 2: 20_000, 3: 100_000}
MOST_OPEN_CELLS = 10_000
HALF_LINE_DEGREE = 4  # On a half-line, derivatives up to this order bound the slope.


class Envelope(Underestimator):
    """Finds planes that touch the convex envelope, by a subdivision that it keeps between calls."""

    def __init__(
        self, standard: StandardForm, expression: Subexpression, stats: Statistics, number: int = 0
    ) -> None:
        """The higher its `number` among a model's envelopes, the fewer cells it may keep."""
        count = len(expression.inputs)
        super().__init__(standard, expression, stats, HALF_LINE_DEGREE if count == 1 else 2)
        capacity = max(MOST_CELLS[count] // (1 + number // 4), MOST_CELLS[1])
        self._effort = EFFORT[count]
        self._subdivision = Subdivision(
            linear=taylor_basis(count, 1),
            quadratic=taylor_basis(count, 2),
            cells=np.empty(RECORD * capacity),
            samples=np.full((FRESH_SAMPLES + 16 * count**2) * (count + 1), np.nan),
            counters=np.zeros(2, np.int32),
            heap=CellHeap(np.empty(MOST_OPEN_CELLS), np.empty(MOST_OPEN_CELLS, np.int32)),
            best_slope=np.zeros(count),
        )

    def lower_bound(self, box: Box, tolerance: float) -> float:
        """A lower bound on the subexpression over the box, meant to be exact to the tolerance."""
        bound = least_value(
            self._tape, self._subdivision, box, tolerance, self._effort, self._workspace
        )
        self._count_work()
        return bound

    def _find_plane(
        self, box: Box, x: Floats, floor: float, tolerance: float
    ) -> tuple[float, float]:
        return envelope_plane(
            self._tape, self._basis, self._subdivision, box, x, floor, tolerance, self._effort,
            self._workspace,
        )  # fmt: skip
