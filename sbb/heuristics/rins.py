"""RINS (Danna, Rothberg and Le Pape): fix the integers on which incumbent and LP point agree."""

from random import Random

import numpy as np

from sbb.heuristics.heuristic import SolvedNode
from sbb.heuristics.incumbent import Incumbent
from sbb.heuristics.neighbourhood import Neighbourhood, fix_all_but
from sbb.problem import Problem
from sbb.tolerances import RINS_AGREEMENT


def rins(
    problem: Problem, incumbent: Incumbent, random: Random, node: SolvedNode, size: float
) -> Neighbourhood:
    assert incumbent.point is not None
    best = problem.lift(incumbent.point)
    differs = np.abs(best - node.x) > RINS_AGREEMENT
    return fix_all_but(problem, node, best, differs.astype(float), size, random)
