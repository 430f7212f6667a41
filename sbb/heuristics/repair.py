"""Repair of a nearly feasible point, by LPs on ever smaller boxes around it.

On a box of width d the relaxation is wrong by about d^2, and HiGHS's tolerances shrink with the
box. So this converges like Newton's method, and unlike Ipopt it needs no interior.
"""

import math

import numpy as np

from sbb.arrays import ints
from sbb.domain.domain import copy_of
from sbb.domain.fbbt import Propagator
from sbb.heuristics.heuristic import SolvedNode, SpareLp
from sbb.heuristics.incumbent import Incumbent
from sbb.problem import Problem
from sbb.standard.box_kernel import narrow_columns
from sbb.statistics import Statistics
from sbb.tolerances import LONGEST_REPAIR, SHORTEST_REPAIR

ROUNDS = 8
GROWTH = 10.0  # The first box reaches this many violations far, and an empty one grows so much.


def repair(
    problem: Problem,
    propagator: Propagator,
    spare_lp: SpareLp,
    incumbent: Incumbent,
    stats: Statistics,
    node: SolvedNode,
    work: float,
) -> None:
    x, violation = incumbent.take_near_miss()
    evaluator, lp, deadline = problem.evaluator, spare_lp(), stats.work + work
    count, least = evaluator.variable_count, violation
    radius = min(max(GROWTH * violation, SHORTEST_REPAIR), LONGEST_REPAIR)
    for _ in range(ROUNDS):
        box = copy_of(problem.box)
        x = np.clip(x[:count], box.lower[:count], box.upper[:count])
        x = np.where(evaluator.integer, np.rint(x), x)
        reach = ~evaluator.integer * radius * np.maximum(1.0, np.abs(x))
        narrow_columns(problem.form.integer, box, ints(np.arange(count)), x - reach, x + reach)
        if is_solved := propagator.tighten(box, math.inf):
            lp.load(box, lp.cold_start)
            is_solved = lp.solve() < math.inf and lp.solved
        if is_solved:
            x = lp.x.copy()
            value, violation = evaluator.quick_check(x)
            if incumbent.offer(x, "repair") or value >= incumbent.value:
                break
            radius = max(min(GROWTH * violation, radius / GROWTH), SHORTEST_REPAIR)
        elif radius < LONGEST_REPAIR:
            radius = min(GROWTH * radius, LONGEST_REPAIR)
        else:
            break
        if stats.work > deadline and violation >= least:  # It goes on only while it converges.
            break
        least = min(least, violation)
    if incumbent.has_near_miss():  # It is one of the points above.
        incumbent.take_near_miss()
