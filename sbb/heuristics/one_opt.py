"""1-opt: shift the incumbent's variables one at a time, while that improves it."""

import numpy as np

from sbb.heuristics.fix_and_solve import FixAndSolve
from sbb.heuristics.incumbent import Incumbent
from sbb.heuristics.moves import OPERATION_WORK, moving_point, settle
from sbb.heuristics.moves_kernel import Dependencies
from sbb.heuristics.one_opt_kernel import shift_each
from sbb.problem import Problem
from sbb.statistics import Statistics

MOST_WORK = 200_000  # The limits are not checked meanwhile.


def one_opt(
    problem: Problem,
    dependencies: Dependencies,
    incumbent: Incumbent,
    fixer: FixAndSolve,
    stats: Statistics,
) -> None:
    assert incumbent.point is not None
    point = moving_point(problem.evaluator, dependencies, np.append(incumbent.point, 1.0))
    moves = shift_each(dependencies, point, int(MOST_WORK / OPERATION_WORK))
    settle(point, stats)
    # The continuous variables alone have usually had a local solve, and would gain only noise.
    if moves and incumbent.offer(point.tape.value, "one_opt") and not dependencies.integer.all():
        fixer.run(problem.lift(point.tape.value), "one_opt", warm=True)
