"""A box of few integer points takes fewer than twice as many nodes as it has points.

Such a box is split only on the model's variables, so each leaf has a point of its own.
"""

import math

from sbb.model.model import Model
from sbb.model.ranges import Range, Ranges
from sbb.tolerances import HUGE_VALUE

FEW_POINTS = 10_000


def is_small_box_of_huge_values(model: Model) -> bool:
    """Whether it has only a few integer points, and some value in it can be huge.

    The rounding in presolve and in the sum of blocks could leave such points undecided.
    """
    variables = model.variables
    if not all(variable.integer for variable in variables):
        return False
    if not math.prod(variable.upper - variable.lower + 1.0 for variable in variables) <= FEW_POINTS:
        return False
    ranges = Ranges(model.graph, lambda index: Range(*variables[index][1:4]))
    return any(
        HUGE_VALUE <= max(-ranges[node].lower, ranges[node].upper) < math.inf
        for node in model.graph.reachable(model.roots())
    )
