"""Undercover (Berthold and Gleixner): fix a few columns, so that what is left is a MIP."""

from random import Random

from sbb.domain.domain import copy_of
from sbb.domain.fbbt import Propagator
from sbb.heuristics.cover import factor_pairs, find_cover, fix_cover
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
    fix_cover(propagator, find_cover(factor_pairs(problem), random), x, box, incumbent.cutoff)
    sub_mip.search(Neighbourhood(box, node.warm_start), work, "undercover")
