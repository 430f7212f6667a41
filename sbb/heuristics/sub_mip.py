"""Search a neighbourhood with HiGHS's MIP solver, on its linear relaxation."""

import math
from collections import deque

import numpy as np

from sbb.arrays import Floats
from sbb.domain.fbbt import Propagator
from sbb.heuristics.fix_and_solve import FixAndSolve
from sbb.heuristics.heuristic import SpareLp
from sbb.heuristics.incumbent import Incumbent
from sbb.heuristics.neighbourhood import Neighbourhood, distance_row, free_integers
from sbb.limits import Limits
from sbb.lp.mip import QUICK, MipResult, MipTask, solve_mip
from sbb.problem import Problem
from sbb.standard.form_kernel import Box, Rows
from sbb.statistics import Statistics

MOST_POINTS = 3  # of one MIP that get a local solve, if those are quick
MOST_NO_GOODS = 20
SETTINGS = QUICK | {"mip_rel_gap": 0.002}


class SubMip:
    def __init__(
        self,
        problem: Problem,
        propagator: Propagator,
        spare_lp: SpareLp,
        incumbent: Incumbent,
        fixer: FixAndSolve,
        stats: Statistics,
        limits: Limits,
    ) -> None:
        self.problem, self.propagator, self.spare_lp = problem, propagator, spare_lp
        self.incumbent, self.fixer, self.stats, self._limits = incumbent, fixer, stats, limits
        self._tried: deque[Floats] = deque(maxlen=MOST_NO_GOODS)  # assignments of the integers

    def search(self, neighbourhood: Neighbourhood, work: float, finder: str) -> bool:
        """Returns whether it finished."""
        incumbent, began = self.incumbent, self.stats.work
        if not self.propagator.tighten(neighbourhood.box, incumbent.cutoff):
            return True
        rows = (*neighbourhood.rows, *self._no_goods(neighbourhood.box))
        result = self.solve(neighbourhood._replace(rows=rows), incumbent.target, work)
        finished = result.finished and self.stats.work - began < work
        self.improve(result.points[: MOST_POINTS if self.fixer.usual_work() < work else 1], finder)
        return finished

    def solve(
        self, neighbourhood: Neighbourhood, cutoff: float, work: float, start: Floats | None = None
    ) -> MipResult:
        """The points of the relaxation under the cutoff."""
        lp, box = self.spare_lp(), neighbourhood.box
        neighbourhood.load(lp, self.problem, self.incumbent)
        if not len(free_integers(self.problem, box)):
            bound = lp.solve(enough=cutoff)
            return MipResult(bound, [lp.x.copy()] if bound < cutoff and lp.solved else [], True)
        task = MipTask(lp.buffer, lp.objective, box, self.problem.integers, cutoff, start)
        settings = SETTINGS | {"objective_bound": cutoff}
        return solve_mip(task, settings, self.stats, self._limits, work)

    def improve(self, points: list[Floats], finder: str) -> None:
        """Offer the best points of a relaxation, and solve locally from them until one gains."""
        for x in points:
            self._tried.append(np.rint(x[self.problem.integers]))
            has_gained = self.incumbent.offer(x, finder)
            if self.fixer.run(x, finder) or has_gained:
                break

    def _no_goods(self, box: Box) -> list[Rows]:
        """Rows against the latest assignments, which the relaxation would only propose again.

        One row can exclude an assignment only if that is a vertex of the box.
        """
        integers = self.problem.integers
        lower, upper = box.lower[integers], box.upper[integers]
        return [
            distance_row(integers, values, box, 1, math.inf)
            for values in self._tried
            if ((values == lower) | (values == upper)).all() and (lower < upper).any()
        ]
