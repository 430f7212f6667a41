"""Diving: fix one fractional integer after another, and solve the LP again each time.

If the work would not last for that, several are fixed between two LPs.
"""

import math
from random import Random

import numpy as np

from sbb.domain.domain import copy_of
from sbb.domain.fbbt import Propagator
from sbb.heuristics.fix_and_solve import FixAndSolve
from sbb.heuristics.heuristic import SolvedNode, SpareLp
from sbb.heuristics.incumbent import Incumbent
from sbb.lp.relaxation_kernel import separate_terms
from sbb.problem import Problem
from sbb.standard.form_kernel import Box
from sbb.statistics import Statistics
from sbb.tolerances import INTEGRALITY, TERM_VIOLATION_IN_DIVES

GUIDED, NEAREST, UPWARD = STYLES = range(3)  # They say to which side an integer is rounded.
LARGEST_BATCH = 0.25  # At most this share of the fractional integers is fixed between two LPs.
OVERDRAFT = 4.0  # Until there is a point, a dive may spend this many times its work.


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
    stop = stats.work + work * (OVERDRAFT if incumbent.point is None else 1.0)
    warm_start, step_work = node.warm_start, 0.0
    most = len(integers)  # in a batch; it shrinks after one that fails, and then grows again

    def solves(narrowed: Box) -> bool:
        lp.move_to(narrowed, warm_start)
        return lp.solve(enough=cutoff) < cutoff and lp.solved

    def rounds(narrowed: Box, column: int, up: bool, with_lp: bool) -> bool:
        """Round to this side, or failing that to the other."""
        floor = np.floor(x[column])
        for side in (up, not up):
            ends = (floor + 1.0, np.inf) if side else (-np.inf, floor)
            if propagator.try_interval(narrowed, cutoff, column, *ends):
                if not with_lp or solves(narrowed):
                    return True
            propagator.undo(narrowed)
        return False

    for _ in range(1, 5 * len(integers)):
        fraction = x[integers] - np.floor(x[integers])
        fractional = (fraction > INTEGRALITY) & (fraction < 1 - INTEGRALITY)
        if not fractional.any() or stats.work > stop:
            break
        threshold = 0.5 if style == NEAREST else 0.0
        upward = fraction > threshold if guide is None else guide > x[integers]
        distance = np.where(fractional, np.where(upward, 1 - fraction, fraction), 2.0)
        share = min(step_work / max(deadline - stats.work, 1.0), LARGEST_BATCH)
        count, began = min(math.ceil(share * fractional.sum()), most), stats.work
        if count > 1:
            trial, batch = copy_of(box), np.argsort(distance, kind="stable")[:count]
            is_rounded = all(rounds(trial, int(integers[k]), upward[k], False) for k in batch)
            if not (is_rounded and solves(trial)):
                most = count // 4
                continue
            box = trial
        elif not rounds(box, int(integers[distance.argmin()]), upward[distance.argmin()], True):
            return
        step_work, most = stats.work - began, min(2 * most + 1, len(integers))
        x = lp.x.copy()
        separate_terms(form, box, x, lp.buffer, TERM_VIOLATION_IN_DIVES)
        warm_start = lp.warm_start()
    if not incumbent.offer(x, "diving") or form.needed.any():
        fixer.run(x, "diving")
