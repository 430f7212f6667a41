"""The check of a tree's points, each on the model that it stands for."""

import math
from typing import NamedTuple

from sbb.arrays import Floats
from sbb.model.check import Checker, dual_bound_at
from sbb.reformulate.reformulation import PointMap


class SolutionChecker(NamedTuple):
    """It postsolves a point, and passes it to the one feasibility check."""

    checker: Checker
    postsolve: tuple[PointMap, ...] = ()  # In this order, these lead to the checker's model.
    # This says that a point stands for one point of the model as read, and for no other. After
    # presolve it does not: sides are rounded outward, and then dominated points are dropped.
    is_exact: bool = False

    def after(self, back: PointMap, is_exact: bool = True) -> "SolutionChecker":
        """The same check for the points of a further reformulation."""
        return SolutionChecker(self.checker, (back, *self.postsolve), self.is_exact and is_exact)

    def objective(self, point: Floats) -> float | None:
        """The point's objective, as minimised; None if it is infeasible."""
        value = self.checker.objective_if_feasible(self._postsolved(point))
        return -value if value is not None and self.checker.model.objective.maximize else value

    def dual_bound(self, point: Floats) -> float:
        """A proved bound on the point's objective; inf if the point is proved infeasible."""
        if not self.is_exact:
            return -math.inf
        return dual_bound_at(self.checker.model, self._postsolved(point))

    def _postsolved(self, point: Floats) -> list[float]:
        for back in self.postsolve:
            point = back(point)
        return point.tolist()
