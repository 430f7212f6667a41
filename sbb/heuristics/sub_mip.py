"""Search a small box for points, with HiGHS's MIP solver on its linear relaxation."""

from typing import NamedTuple

from sbb.domain.fbbt import Propagator
from sbb.heuristics.fix_and_solve import FixAndSolve
from sbb.heuristics.heuristic import SpareLp
from sbb.heuristics.incumbent import Incumbent
from sbb.limits import Limits
from sbb.lp.mip import QUICK, MipTask, solve_mip
from sbb.lp.warm_start import WarmStart
from sbb.problem import Problem
from sbb.standard.form_kernel import Box
from sbb.statistics import Statistics

MOST_POINTS = 3


class SubMip(NamedTuple):
    problem: Problem
    propagator: Propagator
    spare_lp: SpareLp
    incumbent: Incumbent
    fixer: FixAndSolve
    stats: Statistics
    limits: Limits

    def search(self, box: Box, warm_start: WarmStart, work: float, finder: str) -> None:
        """The cuts of the warm start must hold in the box."""
        problem, incumbent = self.problem, self.incumbent
        if not self.propagator.tighten(box, incumbent.cutoff):
            return
        lp = self.spare_lp()
        lp.load(box, warm_start)
        if not len(problem.integers):
            if lp.solve() < incumbent.cutoff and lp.solved and incumbent.offer(lp.x, finder):
                self.fixer.polish()
            return
        start = None if incumbent.point is None else problem.lift(incumbent.point)
        task = MipTask(lp.buffer, lp.objective, box, problem.integers, incumbent.cutoff, start)
        result = solve_mip(task, QUICK | {"mip_rel_gap": 0.002}, self.stats, self.limits, work)
        for x in result.points[:MOST_POINTS]:
            incumbent.offer(x, finder)
            if self.fixer.run(x, finder):
                break
