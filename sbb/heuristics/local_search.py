"""Local search without an LP: weighted rows lead to a feasible point, and annealing improves it.

See Luteberget and Sartor, *Feasibility Jump*, and He, Lin and Cai, *Local Search for Integer
Quadratic Programming*. From an LP's point, this is the repair of its rounding.
"""

import math
from random import Random

import numpy as np

from sbb.arrays import Floats, ints
from sbb.heuristics.fix_and_solve import FixAndSolve
from sbb.heuristics.incumbent import Incumbent
from sbb.heuristics.local_search_kernel import MODULUS, SearchState, anneal, seek_feasibility
from sbb.heuristics.moves import OPERATION_WORK, moving_point, settle
from sbb.heuristics.moves_kernel import Dependencies, MovingPoint
from sbb.heuristics.one_opt_kernel import shift_each
from sbb.limits import Limits
from sbb.problem import Problem
from sbb.standard.form_kernel import OBJECTIVE
from sbb.statistics import Statistics
from sbb.tolerances import DEMANDED_GAIN

FINDER = "local_search"
FROM_INCUMBENT = 0.6  # the share of the runs that start there
MOST_ATTEMPTS = 6  # at a first point, in one run
# A run gives this share of its remaining work to each set of rows, and this one to annealing.
FEASIBILITY_SHARE, ANNEALING_SHARE = 0.7, 0.5
# Annealing starts at a temperature between these, and cools to zero in at least this many stages.
COOLEST, HOTTEST, STAGES = 0.08, 0.8, 8
LONGEST_STAGE = 50_000  # The limits are checked after this much work.


class LocalSearch:
    """Each run begins afresh, and offers its best point."""

    def __init__(
        self,
        problem: Problem,
        dependencies: Dependencies,
        incumbent: Incumbent,
        fixer: FixAndSolve,
        random: Random,
        stats: Statistics,
        limits: Limits,
    ) -> None:
        self._problem, self._dependencies = problem, dependencies
        self._incumbent, self._fixer = incumbent, fixer
        self._random, self._stats, self._limits = random, stats, limits
        is_free = dependencies.box.lower < dependencies.box.upper
        self._integers = ints(np.flatnonzero(is_free & dependencies.integer))
        if not len(self._integers):  # Annealing needs something to draw from.
            self._integers = ints([problem.standard.one])
        self._has_continuous = bool((is_free & ~dependencies.integer).any())
        self._row_sets, self._attempts = _row_sets(dependencies), 0

    def run_before_lp(self, x: Floats, work: float) -> None:
        """A local solve follows only for want of a point, as the LP will give it a better start."""
        found = self._search_from(x, self._row_sets, work, stays_near=False)
        if found is not None and self._incumbent.point is None:
            self._solve_continuous(found)

    def run(self, x: Floats, work: float) -> None:
        """Search from x, which need be neither integral nor feasible, or from the incumbent."""
        incumbent, random, deadline = self._incumbent, self._random, self._stats.work + work
        if incumbent.point is not None and random.random() < FROM_INCUMBENT:
            found = self._improved(np.append(incumbent.point, 1.0), work)
            if incumbent.offer(found, FINDER):
                self._solve_continuous(found)
            return
        if incumbent.point is None and not self._attempts and self._has_continuous:
            self._try_upper_bounds(x, work)
        for _ in range(MOST_ATTEMPTS):
            # The sets of rows take turns to be the first, so that a hopeless one starves no other.
            row_sets = self._row_sets[self._attempts % len(self._row_sets) :]
            self._attempts += 1
            work, stays_near = deadline - self._stats.work, random.random() < 0.5
            if (repaired := self._search_from(x, row_sets, work, stays_near)) is not None:
                self._solve_continuous(repaired)
            if incumbent.point is not None or self._stats.work >= deadline:
                break

    def _try_upper_bounds(self, x: Floats, work: float) -> None:
        """Integers mostly provide capacity, so their upper bounds leave a local solve most room."""
        upper = self._dependencies.box.upper
        start = np.where(self._dependencies.integer & (upper < math.inf), upper, x[: len(upper)])
        if (found := self._search_from(start, self._row_sets[-1:], work, True)) is not None:
            self._solve_continuous(found)

    def _search_from(
        self, x: Floats, row_sets: list[np.ndarray], work: float, stays_near: bool
    ) -> Floats | None:
        """A point that meets as many kinds of rows as could be met.

        With fewer rows it goes on from where it failed, or if it `stays_near`, from x again.
        """
        deadline = self._stats.work + work
        for rows in row_sets:
            point = self._start(x, rows)
            if self._seek_feasibility(point, FEASIBILITY_SHARE * (deadline - self._stats.work)):
                if not rows.all():
                    return point.tape.value
                found = self._improved(point.tape.value, deadline - self._stats.work)
                self._incumbent.offer(found, FINDER)
                return found
            x = x if stays_near else point.tape.value
        return None

    def _improved(self, x: Floats, work: float) -> Floats:
        """Annealing stays feasible. With the objective as a row, the search crosses what is not."""
        deadline = self._stats.work + work
        best = self._annealed(self._start(x), ANNEALING_SHARE * work)
        point = self._start(best)
        while self._stats.work < deadline and not self._limits.reached():
            value = point.tape.value[point.first_row]
            point.row_upper[OBJECTIVE] = value - DEMANDED_GAIN * max(abs(value), 1.0)
            if not self._seek_feasibility(point, deadline - self._stats.work):
                break
            shift_each(self._dependencies, point, int(LONGEST_STAGE / OPERATION_WORK))
            settle(point, self._stats)
            best = point.tape.value.copy()
        return best

    def _start(self, x: Floats, rows: np.ndarray | bool = True) -> MovingPoint:
        return moving_point(self._problem.evaluator, self._dependencies, x, rows)

    def _seek_feasibility(self, point: MovingPoint, work: float) -> bool:
        search, stages = self._new_state(point), 1 + int(max(work, 0.0) / LONGEST_STAGE)
        for _ in range(stages):
            operations = int(work / stages / OPERATION_WORK)
            violated = seek_feasibility(self._dependencies, point, search, operations)
            settle(point, self._stats)
            if not violated or self._limits.reached():
                break
        return not violated

    def _annealed(self, point: MovingPoint, work: float) -> Floats:
        """The best variables seen."""
        search, stages = self._new_state(point), STAGES + int(max(work, 0.0) / LONGEST_STAGE)
        start = COOLEST * (HOTTEST / COOLEST) ** self._random.random()
        for temperature in np.linspace(start, 0.0, stages).tolist():
            operations = int(work / stages / OPERATION_WORK)
            moves = anneal(self._dependencies, point, search, temperature, operations)
            settle(point, self._stats)
            if not moves or self._limits.reached():
                break
        return search.best[:-1]

    def _solve_continuous(self, x: Floats) -> None:
        if self._has_continuous:
            self._fixer.run(self._problem.lift(x), FINDER)

    def _new_state(self, point: MovingPoint) -> SearchState:
        count, rows, value = len(self._dependencies.integer), len(point.weight), point.tape.value
        return SearchState(
            counts=ints([self._random.randrange(1, MODULUS), 0]),
            violated=np.zeros(rows, np.int32),
            position=np.full(rows, -1, np.int32),
            is_held=np.zeros(count, np.bool_),
            integers=self._integers,
            best=np.append(value[:count], np.nan_to_num(value[point.first_row], nan=math.inf)),
            rises=np.zeros(2),
        )


def _row_sets(dependencies: Dependencies) -> list[np.ndarray]:
    """Ever fewer rows to meet. Those that are left out are left to the local solve.

    Moves of single variables seldom solve nonlinear equations in continuous ones, so these go
    first. Then only the rows of integers stay.
    """
    rows = dependencies.rows
    count = len(rows.lower)
    owner = np.repeat(np.arange(count), np.diff(rows.start))
    is_continuous = np.bincount(owner, ~dependencies.integer[rows.column], count) > 0
    is_curved = np.bincount(owner, np.isnan(rows.value), count) > 0
    is_continuous[0] = False
    sets = [np.ones(count, np.bool_)]
    for kept in (~(is_continuous & is_curved & (rows.lower == rows.upper)), ~is_continuous):
        if kept.sum() < sets[-1].sum():
            sets.append(kept)
    return sets
