"""When each heuristic runs. Its budget is a share of all work so far, and follows its success."""

import math

import numpy as np

from sbb.arrays import Floats
from sbb.heuristics.fix_and_solve import FixAndSolve
from sbb.heuristics.heuristic import Heuristic, SolvedNode
from sbb.heuristics.incumbent import Incumbent
from sbb.options import Options
from sbb.problem import Problem
from sbb.standard.form_kernel import Box
from sbb.statistics import Statistics

FIRST_POINT_FACTOR = 3.0  # It multiplies the shares until there is a point.
# With integers, the shares fall to the first part of themselves once the incumbent has stood for
# the second number times the work that it took to find.
STALLED_FACTOR, PATIENCE = 0.25, 1.0
BUDGET_INTERVAL = 5_000  # work between two looks at the budgets
LEAST_WORK = 60_000  # One call may always spend this much.


class Schedule:
    """It is shown each solved node, and runs the heuristics whose budgets allow it."""

    def __init__(
        self,
        problem: Problem,
        incumbent: Incumbent,
        fixer: FixAndSolve,
        heuristics: list[Heuristic],
        options: Options,
        stats: Statistics,
    ) -> None:
        self._incumbent, self._fixer, self._stats = incumbent, fixer, stats
        self._heuristics = [heuristic for heuristic in heuristics if options.uses(heuristic.name)]
        self._integers, self._convex = problem.integers, problem.extended.convex
        self._fixes = options.uses("fix_and_solve")
        self._lp_point, self._fixing = stats.technique("LP point"), stats.technique("fix_and_solve")
        self._tried: set[bytes] = set()  # assignments of the integers
        self._next_look, self._effort = 0.0, 1.0
        self._best_value, self._improved_at = math.inf, 0.0
        self.root: SolvedNode | None = None

    def set_root(self, root: SolvedNode) -> None:
        self.root = root

    def set_effort(self, effort: float) -> None:
        """It multiplies the shares. At 0, only new assignments of the integers are still solved."""
        self._effort = effort

    def try_lp_point(self, x: Floats) -> None:
        self._lp_point.count_calls()
        self._lp_point.count_gains(self._incumbent.offer(x, "LP point"))

    def try_assignment(self, node: SolvedNode) -> None:
        self._fix_and_solve(node, 1.0, at_root=False)

    def effort(self) -> float:
        """The factor on each heuristic's share of all work so far."""
        return self._effort * self._need()

    def _need(self) -> float:
        incumbent, work = self._incumbent, self._stats.work
        if incumbent.value == math.inf:
            return FIRST_POINT_FACTOR
        if incumbent.gained_since(self._best_value):
            self._best_value, self._improved_at = incumbent.value, work
        patient = (1 + PATIENCE) * self._improved_at
        # A tree on integers finds points by itself, while a spatial one relies on local solves.
        if work <= patient or not len(self._integers):
            return 1.0
        return (patient + STALLED_FACTOR * (work - patient)) / work

    def run_due(self, node: SolvedNode, at_root: bool = False) -> None:
        """Run `fix_and_solve` if it is due, and at most one other heuristic."""
        stats, factor = self._stats, self._need()
        self._fix_and_solve(node, factor, at_root)
        if stats.work < self._next_look:
            return
        for heuristic in self._heuristics:
            budget = stats.technique(heuristic.name).budget(self._effort * factor * heuristic.share)
            # One that only improves a point waits until it can pay for its local solves.
            price = 0.5 * self._fixer.usual_work() if heuristic.needs_point else 0.0
            if (
                budget > price
                and stats.work >= heuristic.start_work
                and self._suits(heuristic, node)
            ):
                self._run(heuristic, node, max(budget, LEAST_WORK))
                break
        self._follow_up(node)
        self._next_look = stats.work + BUDGET_INTERVAL

    def _follow_up(self, node: SolvedNode) -> None:
        """The heuristics that work on what others have found don't wait for the next node."""
        for heuristic in self._heuristics:
            if heuristic.is_ready and self._stats.work >= heuristic.start_work:
                budget = self._stats.technique(heuristic.name).budget(heuristic.share)
                if budget > 0 and heuristic.is_ready():
                    self._run(heuristic, node, max(budget, LEAST_WORK))

    def run_before_lp(self) -> None:
        """Run the heuristics that need no LP."""
        for heuristic in self._heuristics:
            if heuristic.before_lp:
                before = self._incumbent.value
                with self._stats.technique(heuristic.name) as record:
                    heuristic.before_lp()
                record.count_gains(self._incumbent.gained_since(before))

    def run_all(self, node: SolvedNode) -> bool:
        """Run every heuristic, whatever its budget. True if that gained something."""
        before = self._incumbent.value
        for heuristic in self._heuristics:
            if self._suits(heuristic, node):
                self._run(heuristic, node, 3 * LEAST_WORK)
        return self._incumbent.gained_since(before)

    def run_next(self, node: SolvedNode, first: int) -> bool:
        """Run the heuristic with the fewest calls, whatever its budget. False if none suits.

        Among equals, the table is read from the place `first` on.
        """
        if suited := [item for item in self._heuristics if self._suits(item, node)]:
            first %= len(suited)
            rotated = suited[first:] + suited[:first]
            rarest = min(rotated, key=lambda item: self._stats.technique(item.name).calls)
            self._run(rarest, node, 3 * LEAST_WORK)
        return bool(suited)

    def last_resort(self, box: Box, x: Floats) -> None:
        """Look for a point in a node that can't be branched on."""
        record = self._stats.technique("last resort")
        if record.budget(0.3, 200_000) > 0:
            with record:
                record.count_gains(self._fixer.run(np.clip(x, *box), "last resort", box))

    def take_convex_optima(self) -> list[Floats]:
        """The recent local optima of a convex problem, whose tangents hold at every node."""
        return self._fixer.take_local_optima() if self._convex else []

    def _suits(self, heuristic: Heuristic, node: SolvedNode) -> bool:
        if heuristic.is_ready and not heuristic.is_ready():
            return False
        has_point = self._incumbent.point is not None
        lacks_fraction = heuristic.needs_fractional_lp and node.integral
        return heuristic.needs_point in (None, has_point) and not lacks_fraction

    def _run(self, heuristic: Heuristic, node: SolvedNode, work: float) -> None:
        if heuristic.uses_root_box and self.root:
            node = self.root._replace(x=node.x)
        before = self._incumbent.value
        with self._stats.technique(heuristic.name) as record:
            heuristic.run(node, work)
        record.count_gains(self._incumbent.gained_since(before))

    def _fix_and_solve(self, node: SolvedNode, factor: float, at_root: bool) -> None:
        """New assignments of the integers come first; then nodes with no known local optimum."""
        if not self._fixes:
            return
        record, box = self._fixing, None
        assignment = np.rint(node.x[self._integers]).tobytes() if node.integral else None
        if assignment is not None and assignment not in self._tried:
            if record.budget(0.4 * factor, 50_000) <= 0:
                return
            self._tried.add(assignment)
        elif not self._effort:
            return
        elif at_root:
            if record.budget(0.2 * factor, 20_000) <= 0 or (record.calls >= 3 and factor <= 1):
                return
        else:
            share = self._effort * (0.12 if node.integral else 0.02)
            if node.integral and self._convex:  # The assignment has been solved to optimality.
                return
            if record.budget(share * factor) <= 0 or self._fixer.has_local_optimum_in(node.box):
                return
            if node.integral and record.calls % 2:
                box = node.box
        before = self._incumbent.value
        with record:
            if self._fixer.run(node.x, "fix_and_solve", box) and box:
                self._fixer.polish()  # The node's bounds may have stopped the solve short.
        record.count_gains(self._incumbent.gained_since(before))
