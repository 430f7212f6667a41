"""Keep the arguments of the nonconvex terms near the incumbent's, where their estimators are tight.

On the whole box, the relaxation favours assignments of the integers that only it can satisfy.
"""

from random import Random

import numpy as np

from sbb.arrays import Ints
from sbb.heuristics.heuristic import SolvedNode
from sbb.heuristics.incumbent import Incumbent
from sbb.heuristics.neighbourhood import Neighbourhood
from sbb.heuristics.rins import rins
from sbb.problem import Problem
from sbb.standard.box_kernel import narrow_columns

RADII = 0.03, 0.1, 0.25  # One of these is drawn. It is a share of each interval.
WIDEST = 10  # An interval counts as no wider than this many times its value, plus 1.


def trust_region(
    problem: Problem,
    incumbent: Incumbent,
    arguments: Ints,
    random: Random,
    node: SolvedNode,
    size: float,
) -> Neighbourhood:
    """`arguments` are the columns to narrow. The integers are fixed as by RINS, but fewer."""
    assert incumbent.point is not None
    neighbourhood = rins(problem, incumbent, random, node, 2 * size)
    lower, upper = (side[arguments] for side in node.box)
    x = np.clip(problem.lift(incumbent.point)[arguments], lower, upper)
    radius = random.choice(RADII) * np.minimum(upper - lower, WIDEST * np.abs(x) + 1)
    narrow_columns(problem.form.integer, neighbourhood.box, arguments, x - radius, x + radius)
    return neighbourhood
