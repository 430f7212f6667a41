"""Crossover (Rothberg): fix the integers on which the incumbent and some earlier points agree."""

from random import Random

import numpy as np

from sbb.heuristics.heuristic import SolvedNode
from sbb.heuristics.incumbent import Incumbent
from sbb.heuristics.neighbourhood import Neighbourhood, fix_all_but
from sbb.problem import Problem

PARENTS = 2  # beside the incumbent


def crossover(
    problem: Problem, incumbent: Incumbent, random: Random, node: SolvedNode, size: float
) -> Neighbourhood:
    assert incumbent.point is not None
    best, earlier = problem.lift(incumbent.point), incumbent.earlier_points
    differences = np.zeros(len(best))
    for parent in random.sample(earlier, min(PARENTS, len(earlier))):
        differences += np.rint(problem.lift(parent)) != np.rint(best)
    return fix_all_but(problem, node, best, differences, size, random)
