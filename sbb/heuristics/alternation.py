"""Fix one side of each product, solve the linear model that is left, and go on with the other side.

Each model holds the point of the one before, so the value never rises. A local solve ends it.
"""

import math
from random import Random

from sbb.arrays import Floats
from sbb.domain.domain import copy_of
from sbb.heuristics.cover import find_cover, fix_cover
from sbb.heuristics.heuristic import SolvedNode
from sbb.heuristics.neighbourhood import Neighbourhood
from sbb.heuristics.rins import rins
from sbb.heuristics.sub_mip import SubMip

MOST_STEPS = 6
LEAST_PROGRESS = 0.002  # A step must lower the value by this share of it to earn another.


def has_two_sides(pairs: list[tuple[int, int]]) -> bool:
    """Whether most nonconvex terms are products in which either factor may stay free."""
    always_fixed = {left for left, right in pairs if left == right}
    return 2 * sum(always_fixed.isdisjoint(pair) for pair in pairs) > len(pairs)


def alternation(
    pairs: list[tuple[int, int]],
    sub_mip: SubMip,
    random: Random,
    node: SolvedNode,
    size: float,
    work: float,
) -> bool:
    """It starts from the LP's point or the incumbent. Returns whether all its MIPs finished."""
    problem, incumbent, stats = sub_mip.problem, sub_mip.incumbent, sub_mip.stats
    lp = sub_mip.spare_lp()
    # The cutoff has shaped the node's box and cuts, but the first steps may well lie above it.
    whole = node._replace(box=problem.box, warm_start=lp.cold_start)
    x, value, box = node.x, math.inf, problem.box
    if incumbent.point is not None and random.random() < 0.5:
        x, box = problem.lift(incumbent.point), rins(problem, incumbent, random, whole, size).box
    deadline, finished = stats.work + 2 * work, True
    cover: list[int] = []
    points: list[Floats] = []
    for _ in range(MOST_STEPS):
        fixed, cover = copy_of(box), find_cover(pairs, random, set(cover))
        stats.add_work(3 * len(pairs))
        fix_cover(sub_mip.propagator, cover, x, fixed, math.inf)
        result = sub_mip.solve(Neighbourhood(fixed, lp.cold_start), math.inf, work, x)
        finished &= result.finished
        if not result.points:
            break
        x, points = result.points[0], result.points[:1]
        incumbent.offer(x, "alternation")
        before, value = value, lp.objective @ x
        if value > before - LEAST_PROGRESS * abs(value) or stats.work > deadline:
            break
    sub_mip.improve(points, "alternation")
    return finished
