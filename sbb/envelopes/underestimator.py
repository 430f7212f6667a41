"""The base of the methods that find a plane under a subexpression."""

from abc import ABC, abstractmethod

import numpy as np

from sbb.arrays import Floats, floats, ints
from sbb.envelopes.subexpressions import Subexpression
from sbb.envelopes.tapes import taylor_basis, write_tape
from sbb.envelopes.underestimator_kernel import EXPANSIONS, VISITS, PlaneWorkspace
from sbb.standard.form_kernel import Box
from sbb.standard.standard_form import StandardForm
from sbb.statistics import Statistics


class Underestimator(ABC):
    """One subexpression, with its tape and the memory that a method's kernel works in."""

    def __init__(
        self, standard: StandardForm, expression: Subexpression, stats: Statistics, degree: int
    ) -> None:
        """The method takes Taylor expansions up to this degree."""
        self.members = ints(list(expression.members))
        self.weights = floats(list(expression.members.values()))
        self.inputs, self.in_objective = ints(expression.inputs), expression.in_objective
        self._stats, self._basis = stats, taylor_basis(len(self.inputs), degree)
        self._tape = write_tape(standard, expression, self._basis.size)
        lower, upper, width, at, self.slope, point = np.zeros((6, len(self.inputs)))
        # The scratch memory holds a small simplex table, or an interval for each slot of the tape.
        scratch = np.zeros(64 + 2 * len(self._tape.parameter))
        self._workspace = PlaneWorkspace(
            Box(lower, upper), width, at, self.slope, point, scratch, counts=np.zeros(2, np.int32)
        )
        self._expansion_work = len(self._tape.parameter) * (0.2 + 0.003 * len(self._basis.products))

    def plane(self, box: Box, x: Floats, floor: float, tolerance: float) -> tuple[float, float]:
        """A plane under the subexpression on the box, meant to pass over floor + tolerance at x.

        Sets `slope`. Returns the intercept and the plane's height at x; both are -inf for no plane.
        """
        plane = self._find_plane(box, x, floor, tolerance)
        self._count_work()
        return plane

    @abstractmethod
    def _find_plane(
        self, box: Box, x: Floats, floor: float, tolerance: float
    ) -> tuple[float, float]:
        """Call the method's kernel."""

    def _count_work(self) -> None:
        counts = self._workspace.counts
        expansions, visits = int(counts[EXPANSIONS]), int(counts[VISITS])
        self._stats.add_work(8 + expansions * self._expansion_work + 0.4 * visits)
