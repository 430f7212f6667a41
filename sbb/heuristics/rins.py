"""RINS (Danna, Rothberg and Le Pape): fix the integers on which incumbent and LP point agree."""

from random import Random

import numpy as np

from sbb.arrays import Floats
from sbb.domain.domain import copy_of
from sbb.heuristics.heuristic import SolvedNode
from sbb.heuristics.incumbent import Incumbent
from sbb.heuristics.sub_mip import SubMip
from sbb.problem import Problem
from sbb.standard.box_kernel import narrow_columns
from sbb.standard.form_kernel import Box

# To keep the share of fixed integers between these, more are fixed, or some released, at random.
LEAST_FIXED, MOST_FIXED = 0.6, 0.85


def rins(
    problem: Problem,
    incumbent: Incumbent,
    sub_mip: SubMip,
    random: Random,
    node: SolvedNode,
    work: float,
) -> None:
    box = neighbourhood(problem, incumbent, random, node.x, node.box)
    sub_mip.search(box, node.warm_start, work, "rins")


def neighbourhood(
    problem: Problem, incumbent: Incumbent, random: Random, x: Floats, root_box: Box
) -> Box:
    assert incumbent.point is not None
    box, integers = copy_of(root_box), problem.integers
    best = np.rint(problem.lift(incumbent.point)[integers])
    agree = np.abs(best - x[integers]) < 0.05
    count = int(np.clip(agree.sum(), LEAST_FIXED * len(integers), MOST_FIXED * len(integers)))
    chance = np.array([random.random() for _ in integers])
    fixed = np.argsort(chance - agree)[:count]
    narrow_columns(problem.form.integer, box, integers[fixed], best[fixed], best[fixed])
    return box
