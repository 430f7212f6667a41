"""Diving on the NLP (Bonami and Gonçalves, Heuristics for Convex Mixed Integer Nonlinear Programs).

Where the LP is a poor relaxation, the integers of its points seldom fit the nonlinear rows. This
dive keeps to those rows at each step. A solve is dear, so each step rounds several integers.
"""

import math
from collections.abc import Iterator

import numpy as np

from sbb.arrays import Flags, Floats, Ints
from sbb.domain.domain import copy_of
from sbb.domain.fbbt import Propagator
from sbb.heuristics.fix_and_solve import FixAndSolve
from sbb.heuristics.heuristic import SolvedNode
from sbb.heuristics.incumbent import Incumbent
from sbb.heuristics.start_point import start_values
from sbb.problem import Problem
from sbb.standard.form_kernel import Box
from sbb.statistics import Statistics
from sbb.tolerances import NLP_INTEGRALITY

# The first dive plans to round all integers in this many steps, and each later one in a few more.
STEPS, MORE_STEPS = 6, 2
# While there is no point, a call may make this many solves, if it needs at most this extra work.
FEWEST_SOLVES, MOST_EXTRA_WORK = 10, 3e6


class NlpDiving:
    """A dive that runs out of work goes on at the next call."""

    def __init__(
        self,
        problem: Problem,
        propagator: Propagator,
        incumbent: Incumbent,
        fixer: FixAndSolve,
        stats: Statistics,
    ) -> None:
        self._propagator, self._incumbent, self._fixer = propagator, incumbent, fixer
        self._problem, self._stats = problem, stats
        # Steps and floors are left out, as Ipopt holds them.
        self._integers = problem.integers[problem.integers < problem.standard.variable_count]
        self._dive: Iterator[bool] | None = None
        self._dives = 0

    def __call__(self, node: SolvedNode, work: float) -> None:
        deadline, solves = self._stats.work + work, 0
        if self._dive is None:
            self._dive = self._solves(copy_of(node.box), node.x.copy())
        while next(self._dive, False):
            solves += 1
            is_urgent = self._incumbent.value == math.inf and solves < FEWEST_SOLVES
            if self._stats.work > deadline + is_urgent * MOST_EXTRA_WORK:
                return
        self._dive = None

    def _solves(self, box: Box, start: Floats) -> Iterator[bool]:
        """One dive. It pauses after each solve."""
        upward, steps = self._dives % 2 == 0, STEPS + MORE_STEPS * self._dives
        self._dives += 1
        x = self._fixer.relax(box, start, warm=False)
        if x is None:  # An LP's vertex can be a poor start, as where it makes both factors zero.
            yield True
            given = self._problem.lift(start_values(self._problem.standard.variables))
            x = self._fixer.relax(box, given, warm=False)
        if x is None:
            return
        most, flip = len(self._integers), False
        while len((choice := self._candidates(x, upward))[0]):
            yield True
            share = math.ceil(len(choice[0]) / max(steps, 1))
            child, count = self._rounded(box, x, *choice, share, most, flip)
            y = child and self._fixer.relax(child, x, warm=True)
            if child and y is not None:
                box, x, steps, most, flip = child, y, steps - 1, 2 * most, False
            elif flip or not count:
                return
            else:  # Backtrack: round fewer integers, and in the end one integer the other way.
                most, flip = math.ceil(count / 4), count == 1
        self._fixer.run(x, "nlp_diving", warm=True)

    def _candidates(self, x: Floats, upward: bool) -> tuple[Ints, Flags]:
        """The fractional integers, the surest first, and whether each is to be rounded up.

        Upward rounding suits binaries that switch something on, and those of which one is chosen.
        """
        fraction = x[self._integers] % 1.0
        is_up = upward | (fraction > 0.5)
        order = np.argsort(np.where(is_up, 1 - fraction, fraction), kind="stable")
        order = order[np.minimum(fraction, 1 - fraction)[order] > NLP_INTEGRALITY]
        return self._integers[order], is_up[order]

    def _rounded(
        self, box: Box, x: Floats, columns: Ints, is_up: Flags, share: int, most: int, flip: bool
    ) -> tuple[Box | None, int]:
        """Round up to `most` columns, until with propagation `share` of them have moved.

        Returns the box, or None if it is empty, and the number of roundings.
        """
        child, cutoff, count, values = copy_of(box), self._incumbent.cutoff, 0, x[columns]
        for j, preferred in zip(columns.tolist(), (is_up ^ flip).tolist(), strict=True):
            if not child.lower[j] < x[j] < child.upper[j]:
                continue
            floor = float(math.floor(x[j]))
            for up in (preferred,) if flip else (preferred, not preferred):
                ends = (floor + 1.0, math.inf) if up else (-math.inf, floor)
                if self._propagator.try_interval(child, cutoff, j, *ends):
                    break
                self._propagator.undo(child)
            else:
                return None, count
            count += 1
            moved = (values < child.lower[columns]) | (values > child.upper[columns])
            if count >= most or moved.sum() >= share:
                break
        return child, count
