"""Which neighbourhoods ALNS chooses among, and what searches each."""

from collections.abc import Iterator
from functools import partial
from random import Random

import numpy as np

from sbb.arrays import ints
from sbb.heuristics.alns import Arm, arm_of
from sbb.heuristics.alternation import alternation, two_sides
from sbb.heuristics.cover import factor_pairs
from sbb.heuristics.crossover import crossover
from sbb.heuristics.gins import Gins
from sbb.heuristics.heuristic import SolvedNode
from sbb.heuristics.local_branching import local_branching
from sbb.heuristics.rens import rens
from sbb.heuristics.rins import rins
from sbb.heuristics.sub_mip import SubMip
from sbb.heuristics.trust_region import trust_region
from sbb.search.context import SolveContext
from sbb.search.depth_first_rins import depth_first_rins
from sbb.search.sub_search import SubSearch

RARELY = 0.15  # the prior gains of an arm that seldom improves a point


def alns_arms(sub_mip: SubMip, random: Random, context: SolveContext) -> list[Arm]:
    """Among arms with equal records, the first is played."""
    pairs, arms = factor_pairs(sub_mip.problem), list[Arm]()
    if len(sub_mip.problem.integers):
        arms += _integer_arms(sub_mip, pairs, random, context)
    if covers := two_sides(pairs):
        run = partial(alternation, covers, sub_mip, random)
        arms.append(Arm("alternation", run, lambda _: True))
    return [arm for arm in arms if context.options.uses(arm.name)]


def _integer_arms(
    sub_mip: SubMip, pairs: list[tuple[int, int]], random: Random, context: SolveContext
) -> Iterator[Arm]:
    problem, incumbent, sub_search = sub_mip.problem, sub_mip.incumbent, SubSearch(sub_mip, context)
    by_loop, by_mip = sub_search.search, sub_mip.search

    def has_point(_: SolvedNode) -> bool:
        return incumbent.point is not None

    gins = Gins(problem, incumbent, random, context.stats)
    agreed = partial(rins, problem, incumbent, random)
    yield arm_of("gins", gins, by_loop, has_point)
    yield depth_first_rins(agreed, sub_search, has_point)
    yield arm_of("rins", agreed, by_mip, has_point)
    arguments = ints(np.unique(pairs))
    if len(arguments := arguments[~problem.form.integer[arguments]]):
        near = partial(trust_region, problem, incumbent, arguments, random)
        yield arm_of("trust_region", near, by_mip, has_point)
        yield arm_of("trust_region", near, by_loop, has_point)
    parents = partial(crossover, problem, incumbent, random)
    yield arm_of("crossover", parents, by_loop, lambda _: len(incumbent.earlier_points) > 0)
    yield arm_of("gins", gins, by_mip, has_point)
    rounded = partial(rens, problem, random)
    yield arm_of("rens", rounded, by_loop, lambda node: not has_point(node))
    yield arm_of("rens", rounded, by_mip, lambda node: not node.integral, RARELY)
    few_changes = partial(local_branching, problem, incumbent)
    yield arm_of("local_branching", few_changes, by_mip, has_point, RARELY)
