"""Variable neighbourhood search: local solves from ever larger moves away from the incumbent.

A move shifts all variables a little, or draws a few anew, as in moving one item of a packing.
"""

from random import Random

from sbb.arrays import Floats
from sbb.heuristics.fix_and_solve import FixAndSolve
from sbb.heuristics.heuristic import SolvedNode
from sbb.heuristics.incumbent import Incumbent
from sbb.heuristics.multistart import random_point
from sbb.problem import Problem
from sbb.statistics import Statistics

NEIGHBOURHOODS = 5
SHIFTS = 0.5  # This share of the moves shifts all variables.


def vns(
    problem: Problem,
    incumbent: Incumbent,
    fixer: FixAndSolve,
    random: Random,
    stats: Statistics,
    node: SolvedNode,
    work: float,
) -> None:
    deadline, size = stats.work + work, 1
    while size <= NEIGHBOURHOODS and stats.work < deadline and incumbent.point is not None:
        before = incumbent.value
        fixer.run(_moved(problem, random, incumbent.point, size), "vns")
        size = 1 if incumbent.gained_since(before) else size + 1


def _moved(problem: Problem, random: Random, point: Floats, size: int) -> Floats:
    if random.random() < SHIFTS:
        return random_point(problem, random, point, size / NEIGHBOURHOODS)
    drawn, moved = random.sample(range(len(point)), min(1 + size, len(point))), point.copy()
    moved[drawn] = random_point(problem, random, point)[drawn]
    return problem.lift(moved)
