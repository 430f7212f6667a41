"""Diving: fix one fractional integer after another, and solve the LP again each time."""

from random import Random

import numpy as np

from sbb.domain.domain import copy_of
from sbb.domain.fbbt import Propagator
from sbb.heuristics.fix_and_solve import FixAndSolve
from sbb.heuristics.heuristic import SolvedNode, SpareLp
from sbb.heuristics.incumbent import Incumbent
from sbb.lp.relaxation_kernel import separate_terms
from sbb.problem import Problem
from sbb.statistics import Statistics
from sbb.tolerances import INTEGRALITY, TERM_VIOLATION_IN_DIVES

GUIDED, NEAREST, UPWARD = STYLES = range(3)  # They say to which side an integer is rounded.


def dive(
    problem: Problem,
    propagator: Propagator,
    spare_lp: SpareLp,
    incumbent: Incumbent,
    fixer: FixAndSolve,
    random: Random,
    stats: Statistics,
    node: SolvedNode,
    work: float,
) -> None:
    lp, box, x = spare_lp(), copy_of(node.box), node.x.copy()
    form, integers, cutoff = problem.form, problem.integers, incumbent.cutoff
    deadline, style = stats.work + work, random.choice(STYLES)
    guide = None
    if style == GUIDED and incumbent.point is not None:
        guide = problem.lift(incumbent.point)[integers]
    warm_start = node.warm_start
    for _ in range(1, 5 * len(integers)):
        fraction = x[integers] - np.floor(x[integers])
        fractional = (fraction > INTEGRALITY) & (fraction < 1 - INTEGRALITY)
        if not fractional.any() or stats.work > deadline:
            break
        threshold = 0.5 if style == NEAREST else 0.0
        upward = fraction > threshold if guide is None else guide > x[integers]
        k = int(np.where(fractional, np.where(upward, 1 - fraction, fraction), 2.0).argmin())
        column, floor = int(integers[k]), np.floor(x[integers[k]])
        for up in (upward[k], not upward[k]):
            ends = (floor + 1.0, np.inf) if up else (-np.inf, floor)
            if propagator.try_interval(box, cutoff, column, *ends):
                lp.move_to(box, warm_start)
                if lp.solve(enough=cutoff) < cutoff and lp.solved:
                    break
            propagator.undo(box)
        else:
            return
        x = lp.x.copy()
        separate_terms(form, box, x, lp.buffer, TERM_VIOLATION_IN_DIVES)
        warm_start = lp.warm_start()
    if not incumbent.offer(x, "diving") or form.needed.any():
        fixer.run(x, "diving")
