"""Search a neighbourhood with HiGHS's MIP solver, on its linear relaxation."""

from typing import NamedTuple

from sbb.arrays import Floats
from sbb.domain.fbbt import Propagator
from sbb.heuristics.fix_and_solve import FixAndSolve
from sbb.heuristics.heuristic import SpareLp
from sbb.heuristics.incumbent import Incumbent
from sbb.heuristics.neighbourhood import Neighbourhood, free_integers
from sbb.limits import Limits
from sbb.lp.mip import QUICK, MipResult, MipTask, solve_mip
from sbb.problem import Problem
from sbb.statistics import Statistics

MOST_POINTS = 3
SETTINGS = QUICK | {"mip_rel_gap": 0.002}


class SubMip(NamedTuple):
    problem: Problem
    propagator: Propagator
    spare_lp: SpareLp
    incumbent: Incumbent
    fixer: FixAndSolve
    stats: Statistics
    limits: Limits

    def search(self, neighbourhood: Neighbourhood, work: float, finder: str) -> bool:
        """Returns whether it finished."""
        incumbent, began = self.incumbent, self.stats.work
        if not self.propagator.tighten(neighbourhood.box, incumbent.cutoff):
            return True
        result = self.solve(neighbourhood, incumbent.target, work)
        finished = result.finished and self.stats.work - began < work
        self.improve(result.points, finder)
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
        return solve_mip(
            task, SETTINGS | {"objective_bound": cutoff}, self.stats, self.limits, work
        )

    def improve(self, points: list[Floats], finder: str) -> None:
        """Offer the best points of a relaxation, and solve locally from them until one gains."""
        for x in points[:MOST_POINTS]:
            is_feasible = self.incumbent.offer(x, finder)
            if self.fixer.run(x, finder) or is_feasible:
                break
