"""When each heuristic runs. Its budget is a share of all work so far, and follows its success."""

import dataclasses
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from sbb.arrays import Floats
from sbb.heuristics.diving import dive
from sbb.heuristics.feasibility_pump import feasibility_pump
from sbb.heuristics.fix_and_solve import fix_and_solve, is_answered, polish
from sbb.heuristics.multistart import multistart
from sbb.heuristics.rens import rens
from sbb.heuristics.rins import rins
from sbb.heuristics.toolkit import Toolkit, Visit
from sbb.heuristics.vns import variable_neighbourhood_search
from sbb.optional.undercover import undercover
from sbb.standard.form_kernel import Box

URGENCY = 3.0  # multiplies the shares until there is a point
REVIEW = 5_000  # work between two looks at the budgets
LEAST_WORK = 60_000  # that one call may spend


class Heuristic(NamedTuple):
    name: str
    run: Callable[[Toolkit, Visit], None]
    share: float
    begins: float  # the work after which it is first worth its set-up
    needs_point: bool | None = None  # whether it runs only with an incumbent, or only without
    needs_fraction: bool = False


class Schedule:
    def __init__(self, kit: Toolkit) -> None:
        self._kit = kit
        self.root: Visit | None = None
        self._tried: set[bytes] = set()  # assignments of the integers
        self._next_review, self._turn = 0.0, kit.options.seed
        self._lp_point = kit.stats.technique("LP point")
        self._fixing = kit.stats.technique("fix_and_solve")
        nonconvex, integer = bool(kit.form.nonconvex.any()), len(kit.integers) > 0
        self._fixes = kit.options.uses("fix_and_solve")
        self._convex = not nonconvex
        begins = 300_000 if integer else 30_000  # integer models get diving and RENS first
        table = [
            (integer, Heuristic("diving", dive, 0.06, 10_000, None, True)),
            (integer, Heuristic("rens", rens, 0.03, 150_000, None, True)),
            (integer, Heuristic("rins", self._rins, 0.05, 300_000, True)),
            (integer, Heuristic("feasibility_pump", feasibility_pump, 0.1, 200_000, False)),
            (nonconvex, Heuristic("undercover", undercover, 0.03, begins)),
            (nonconvex, Heuristic("multistart", multistart, 0.02 if integer else 0.12, 30_000)),
            (
                nonconvex,
                Heuristic(
                    "vns", variable_neighbourhood_search, 0.02 if integer else 0.08, 300_000, True
                ),
            ),
        ]
        self._heuristics = [
            item for applies, item in table if applies and kit.options.uses(item.name)
        ]

    def try_lp_point(self, x: Floats) -> None:
        self._lp_point.count_calls()
        self._lp_point.count_gains(self._kit.incumbent.offer(x, "LP point"))

    def try_assignment(self, visit: Visit) -> None:
        if self._fixes:
            self._fix_and_solve(visit, 1.0, at_root=False)

    def visit(self, visit: Visit, at_root: bool = False) -> None:
        kit = self._kit
        urgency = URGENCY if kit.incumbent.value == math.inf else 1.0
        if self._fixes:
            self._fix_and_solve(visit, urgency, at_root)
        if kit.stats.work < self._next_review:
            return
        for heuristic in self._heuristics:
            allowance = kit.stats.technique(heuristic.name).budget(urgency * heuristic.share)
            # One that only improves a point waits until it can pay for its local solves.
            price = 0.5 * kit.local.usual_work() if heuristic.needs_point else 0.0
            if (
                allowance > price
                and kit.stats.work >= heuristic.begins
                and self._suits(heuristic, visit)
            ):
                self._run(heuristic, dataclasses.replace(visit, work=max(allowance, LEAST_WORK)))
                break
        self._next_review = kit.stats.work + REVIEW

    def run_all(self, visit: Visit) -> bool:
        """Give every heuristic a turn, whatever its budget. True if that gained something."""
        before = self._kit.incumbent.value
        for heuristic in self._heuristics:
            if self._suits(heuristic, visit):
                self._run(heuristic, dataclasses.replace(visit, work=3 * LEAST_WORK))
        return self._kit.incumbent.gained_since(before)

    def run_next(self, visit: Visit) -> bool:
        """Give the heuristics turns in a ring, whatever their budgets. False if none suits."""
        if suited := [item for item in self._heuristics if self._suits(item, visit)]:
            self._turn += 1
            heuristic = suited[self._turn % len(suited)]
            self._run(heuristic, dataclasses.replace(visit, work=3 * LEAST_WORK))
        return bool(suited)

    def last_resort(self, box: Box, x: Floats) -> None:
        """Look for a point in a region that can't be split."""
        kit = self._kit
        record = kit.stats.technique("last resort")
        if record.budget(0.3, 200_000) > 0:
            with record:
                record.count_gains(fix_and_solve(kit, box, np.clip(x, *box), "last resort"))

    def _suits(self, heuristic: Heuristic, visit: Visit) -> bool:
        has_point = self._kit.incumbent.point is not None
        return heuristic.needs_point in (None, has_point) and not (
            heuristic.needs_fraction and visit.integral
        )

    def _run(self, heuristic: Heuristic, visit: Visit) -> None:
        before = self._kit.incumbent.value
        with self._kit.stats.technique(heuristic.name) as record:
            heuristic.run(self._kit, visit)
        record.count_gains(self._kit.incumbent.gained_since(before))

    def _rins(self, kit: Toolkit, visit: Visit) -> None:
        rins(kit, visit, self.root or visit)

    def _fix_and_solve(self, visit: Visit, urgency: float, at_root: bool) -> None:
        """A new assignment of the integers comes first; then regions that no solve has answered."""
        kit, record, box = self._kit, self._fixing, self._kit.model_box
        assignment = np.rint(visit.x[kit.integers]).tobytes() if visit.integral else None
        if assignment is not None and assignment not in self._tried:
            if record.budget(0.4 * urgency, 50_000) <= 0:
                return
            self._tried.add(assignment)
        elif at_root:
            if record.budget(0.2 * urgency, 20_000) <= 0 or (record.calls >= 3 and urgency == 1):
                return
        elif visit.integral and self._convex:
            return
        elif record.budget((0.12 if visit.integral else 0.02) * urgency) <= 0 or is_answered(
            kit, visit.box
        ):
            return
        elif visit.integral and record.calls % 2:
            box = visit.box
        before = kit.incumbent.value
        with record:
            if fix_and_solve(kit, box, visit.x, "fix_and_solve") and box is visit.box:
                polish(kit)
        record.count_gains(kit.incumbent.gained_since(before))
