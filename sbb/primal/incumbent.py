"""The best known point, and the cutoff that it puts on the search."""

import math
from typing import Protocol

import numpy as np

from sbb.arrays import Floats
from sbb.primal.functions import Functions
from sbb.reformulate.standard_form import StandardForm
from sbb.reformulate.standardize import common_denominator


class Referee(Protocol):
    def value(self, point: Floats) -> float | None:
        """The point's objective, as minimised, on the model as read; None if it is infeasible."""

    def improved(self, point: Floats, value: float, finder: str) -> None:
        """Take note of a new best point."""


class ObjectiveGrid:
    """If the objective only takes values `step` apart, bounds round up and cutoffs round down."""

    def __init__(self, standard: StandardForm) -> None:
        cost = dict(standard.rows[0].linear)
        self.offset, self.step = cost.pop(standard.one, 0.0), 0.0
        if cost and all(standard.integer[j] for j in cost) and max(map(abs, cost.values())) < 1e9:
            if denominator := common_denominator(list(cost.values())):
                self.step = math.gcd(*(round(a * denominator) for a in cost.values())) / denominator

    def _steps(self, value: float) -> int | None:
        """The first grid point from `value` on, in steps."""
        if not self.step or not abs(value) + abs(self.offset) < 1e9 * self.step:
            return None
        return math.ceil((value - self.offset) / self.step - 1e-4)

    def round_up(self, bound: float) -> float:
        steps = self._steps(bound)
        if steps is None:
            return bound
        error = 1e-15 * (abs(bound) + abs(self.offset) + self.step)
        return max(bound, self.offset + self.step * steps - error)

    def next_better(self, value: float) -> float:
        steps = self._steps(value)
        return value if steps is None else self.offset + self.step * (steps - 1 + 1e-5)


class Incumbent:
    def __init__(
        self,
        functions: Functions,
        grid: ObjectiveGrid,
        referee: Referee,
        tolerance: float,
        value: float,
        ceiling: float = math.inf,
    ) -> None:
        """`value` is that of a point found before, or inf. The cutoff is never over `ceiling`."""
        self.value = value
        # Points with a higher objective are of no interest.
        self.cutoff = min(grid.next_better(value), ceiling)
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
        self.cutoff = min(self.grid.next_better(value), self.cutoff)

    def gained_since(self, earlier_value: float) -> bool:
        """Whether there is a better point by more than a polish would make it."""
        return self.value + 1e-5 * abs(self.value) + 1e-7 < earlier_value
