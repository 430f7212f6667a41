"""The best known point, and the cutoff that it puts on the search."""

import math
from typing import Protocol

import numpy as np

from sbb.arrays import Floats
from sbb.nlp.evaluator import Evaluator
from sbb.standard.objective_grid import ObjectiveGrid


class Referee(Protocol):
    def value(self, point: Floats) -> float | None:
        """The point's objective, as minimised, on the model as read; None if it is infeasible."""

    def improved(self, point: Floats, value: float, finder: str) -> None:
        """Take note of a new best point."""

    def dual_bound(self, point: Floats) -> float:
        """A proved bound on the point's objective on the model as read; inf if it is infeasible."""


class Incumbent:
    def __init__(
        self,
        functions: Evaluator,
        grid: ObjectiveGrid,
        referee: Referee,
        tolerance: float,
        value: float,
        ceiling: float = math.inf,
    ) -> None:
        """`value` is that of a point found before, or inf. The cutoff is never over `ceiling`."""
        self.value = value
        # Points with a higher objective are of no interest.
        cutoff, self.dropped_bound = grid.cutoff_for(value)  # The second holds for those points.
        self.cutoff = min(cutoff, ceiling)
        self.point: Floats | None = None
        self.found_by = ""
        self.grid, self._functions = grid, functions
        self.referee, self._tolerance = referee, tolerance

    def offer(self, x: Floats, finder: str) -> bool:
        """Keep the point, with its integers rounded, if it is feasible and better."""
        functions = self._functions
        value, violation = functions.screen(x)
        # The screen's rows may be scaled otherwise than the model's, so it errs on the kind side.
        if not (violation <= 10 * self._tolerance and value < self.value - 1e-9 * abs(value)):
            return False
        point = np.array(functions.tape.value[: functions.variable_count - 1])
        self.judge(point, finder)
        return self.point is point

    def judge(self, point: Floats, finder: str) -> float | None:
        """The point's checked value, if it is feasible. It is kept if that is the best."""
        value = self.referee.value(point)
        if value is not None and value < self.value:
            self.keep(point, value, finder)
            self.referee.improved(point, value, finder)
        return value

    def keep(self, point: Floats, value: float, finder: str) -> None:
        """Take a better point that the referee has passed."""
        self.value, self.point, self.found_by = value, point, finder
        cutoff, bound = self.grid.cutoff_for(value)
        self.cutoff, self.dropped_bound = min(cutoff, self.cutoff), min(bound, self.dropped_bound)

    def gained_since(self, earlier_value: float) -> bool:
        """Whether there is a better point by more than a polish would make it."""
        return self.value + 1e-5 * abs(self.value) + 1e-7 < earlier_value
