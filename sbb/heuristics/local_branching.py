"""Local branching (Fischetti and Lodi): let only a few integers leave the incumbent's values."""

import math

import numpy as np

from sbb.domain.domain import copy_of
from sbb.heuristics.heuristic import SolvedNode
from sbb.heuristics.incumbent import Incumbent
from sbb.heuristics.neighbourhood import Neighbourhood, distance_row, free_integers
from sbb.problem import Problem
from sbb.standard.box_kernel import narrow_columns

LEAST_DISTANCE, MOST_DISTANCE = 2, 20  # at the sizes 0 and 1


def local_branching(
    problem: Problem, incumbent: Incumbent, node: SolvedNode, size: float
) -> Neighbourhood:
    """The distance is linear only in integers at a bound. Any other may move by 1."""
    assert incumbent.point is not None
    box, integers = copy_of(node.box), free_integers(problem, node.box)
    lower, upper = box.lower[integers], box.upper[integers]
    best = np.clip(np.rint(problem.lift(incumbent.point)[integers]), lower, upper)
    inner = (lower < best) & (best < upper)
    distance = round(LEAST_DISTANCE + size * (MOST_DISTANCE - LEAST_DISTANCE))
    row = distance_row(integers, best, box, -math.inf, distance)
    narrow_columns(problem.form.integer, box, integers[inner], best[inner] - 1, best[inner] + 1)
    return Neighbourhood(box, node.warm_start, (row,))
