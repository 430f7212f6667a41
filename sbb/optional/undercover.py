"""Undercover (Berthold and Gleixner): fix a few columns, so that what is left is a MIP."""

from collections import Counter
from random import Random

from sbb.domain.domain import copy_of
from sbb.domain.fbbt import Propagator
from sbb.heuristics.cover import factor_pairs, fix_cover
from sbb.heuristics.heuristic import SolvedNode
from sbb.heuristics.incumbent import Incumbent
from sbb.heuristics.neighbourhood import Neighbourhood
from sbb.heuristics.sub_mip import SubMip
from sbb.problem import Problem


def undercover(
    problem: Problem,
    propagator: Propagator,
    incumbent: Incumbent,
    sub_mip: SubMip,
    random: Random,
    node: SolvedNode,
    work: float,
) -> None:
    box, point = copy_of(node.box), incumbent.point
    x = node.x if point is None or random.random() < 0.5 else problem.lift(point)
    fix_cover(propagator, _cover(factor_pairs(problem), random), x, box, incumbent.cutoff)
    sub_mip.search(Neighbourhood(box, node.warm_start), work, "undercover")


def _cover(pairs: list[tuple[int, int]], random: Random) -> list[int]:
    """A column of each pair, favouring those in many. Chance varies the choice."""
    power = random.choice((1, 1, -1))
    degree = Counter(column for pair in pairs for column in pair)
    weight = {column: count**power * random.uniform(1, 1.3) for column, count in degree.items()}
    cover: dict[int, None] = {}
    for left, right in pairs:
        if left not in cover and right not in cover:
            cover[max(left, right, key=weight.__getitem__)] = None
    return list(cover)
