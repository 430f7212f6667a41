"""Variable neighbourhood search: local solves from ever larger boxes around the incumbent."""

from random import Random

from sbb.heuristics.fix_and_solve import FixAndSolve
from sbb.heuristics.heuristic import SolvedNode
from sbb.heuristics.incumbent import Incumbent
from sbb.heuristics.multistart import random_point
from sbb.problem import Problem
from sbb.statistics import Statistics

NEIGHBOURHOODS = 5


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
        fixer.run(random_point(problem, random, incumbent.point, size / NEIGHBOURHOODS), "vns")
        size = 1 if incumbent.gained_since(before) else size + 1
