"""A local solve from a random point."""

from random import Random

import numpy as np

from sbb.arrays import Floats
from sbb.heuristics.fix_and_solve import FixAndSolve
from sbb.heuristics.heuristic import SolvedNode
from sbb.problem import Problem


def multistart(
    problem: Problem, fixer: FixAndSolve, random: Random, node: SolvedNode, work: float
) -> None:
    start = random_point(problem, random, node.x)
    start[problem.integers] = node.x[problem.integers]
    fixer.run(start, "multistart")


def random_point(problem: Problem, random: Random, centre: Floats, share: float = 1.0) -> Floats:
    """A point of the problem's box, shrunk towards the centre. Wide intervals are cut short."""
    count, box = problem.standard.variable_count, problem.box
    centre = np.clip(centre[:count], box.lower[:count], box.upper[:count])
    reach = np.maximum(1.0, np.abs(centre)) * 10.0 ** random.uniform(0.5, 3.0)
    down = np.minimum(centre - box.lower[:count], reach)
    up = np.minimum(box.upper[:count] - centre, reach)
    draws = np.array([random.random() for _ in range(count)])
    return problem.lift(centre + share * (draws * (down + up) - down))
