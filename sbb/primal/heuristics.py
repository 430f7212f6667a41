"""When to look for feasible points, and how."""

import math

import numpy as np

from sbb.arrays import Floats, Ints
from sbb.kernels.form import Box
from sbb.kernels.regions import copy_box
from sbb.ledger import Ledger
from sbb.primal.incumbent import Incumbent
from sbb.primal.local import LocalSolver
from sbb.relax.propagator import Propagator

ITERATIONS = 150


class FixAndSolve:
    """Round the integers of a point, fix them, and improve the rest by a local solve."""

    def __init__(
        self,
        local: LocalSolver,
        propagator: Propagator,
        incumbent: Incumbent,
        integers: Ints,
        ledger: Ledger,
    ) -> None:
        self._local, self._propagator, self._incumbent = local, propagator, incumbent
        self._integers, self._ledger = integers, ledger
        columns = len(propagator.form.integer)
        self._box = Box(np.zeros(columns), np.zeros(columns))
        self.solutions: list[Floats] = []

    def __call__(self, box: Box, x: Floats, finder: str, warm: bool = False) -> bool:
        """True if it improved the incumbent."""
        with self._ledger.account(finder) as account:
            start = x.copy()
            if not self._fix(box, start):
                return False
            solution = self._local.solve(self._box, start, ITERATIONS, warm)
            if solution is None:
                return False
            if solution.converged:
                self.solutions.append(solution.x)
            before = self._incumbent.value
            improved = self._incumbent.offer(self._local.functions, solution.x, finder)
            account.gains += improved and before - self._incumbent.value > 1e-5 * abs(self._incumbent.value)
            return improved

    def _fix(self, box: Box, x: Floats) -> bool:
        """Fix the integers one by one, the most nearly integral first, propagating each."""
        fixed, integers = self._box, self._integers
        copy_box(box, fixed)
        distance = np.abs(x[integers] - np.rint(x[integers]))
        whole = integers[distance <= 1e-6]
        x[whole] = np.clip(np.rint(x[whole]), box.lower[whole], box.upper[whole])
        fixed.lower[whole] = fixed.upper[whole] = x[whole]
        if not self._propagator.tighten(fixed, math.inf):
            return False
        for j in integers[np.argsort(distance, kind="stable")[len(whole) :]].tolist():
            x[j] = min(max(np.rint(x[j]), fixed.lower[j]), fixed.upper[j])
            if fixed.lower[j] < fixed.upper[j]:
                fixed.lower[j] = fixed.upper[j] = x[j]
                if not self._propagator.tighten(fixed, math.inf, j):
                    return False
        return True


class Heuristics:
    def __init__(self, fix_and_solve: FixAndSolve, local: LocalSolver, incumbent: Incumbent, integers: Ints, model_box: Box, start: Floats | None, convex: bool, seed: int, ledger: Ledger) -> None:
        self.fix_and_solve, self._functions, self._incumbent = fix_and_solve, local.functions, incumbent
        self._integers, self._model_box, self._start, self._ledger = integers, model_box, start, ledger
        self._random = None
        self._seed, self._convex = seed, convex
        self._tried: set[bytes] = set()
        self._lp_point = ledger.account("LP point")
        self._in_tree = ledger.account("local solve")
        self._rounding = ledger.account("rounding")
        self._visits = 0

    def try_point(self, x: Floats) -> None:
        self._lp_point.calls += 1
        self._lp_point.gains += self._incumbent.offer(self._functions, x, "LP point")

    def at_root(self, box: Box, x: Floats, integral: bool) -> None:
        self._visits += 1
        if self._visits == 1:
            self.fix_and_solve(self._model_box, x, "local solve")
            return
        if self._visits == 2 and self._start is not None:
            self.fix_and_solve(self._model_box, self._start, "start point")
        self.fix_and_solve(box, x, "local solve")

    def multistart(self, box: Box, x: Floats, starts: int) -> None:
        self._random = self._random or __import__("random").Random(self._seed)
        for _ in range(starts):
            if self._ledger.account("multistart").allowance(0.05, 150_000) < 0:
                break
            reach = np.maximum(1.0, np.abs(x)) * 10.0
            lower, upper = np.maximum(box.lower, x - 100 * reach), np.minimum(box.upper, x + 100 * reach)
            share = np.array([self._random.random() for _ in range(len(x))])
            point = lower + share * (upper - lower)
            point[self._integers] = x[self._integers]
            self.fix_and_solve(self._model_box, point, "multistart")

    def in_tree(self, box: Box, x: Floats, integral: bool) -> None:
        urgency = 3.0 if self._incumbent.point is None else 1.0
        if not integral:
            if self._rounding.allowance(0.03 * urgency) > 0:
                self.fix_and_solve(self._model_box, x, "rounding")
            return
        assignment = np.rint(x[self._integers]).tobytes()
        if assignment not in self._tried:
            if self._in_tree.allowance(0.3 * urgency, 50_000) > 0:
                self._tried.add(assignment)
                self.fix_and_solve(self._model_box, x, "local solve")
        elif self._in_tree.allowance(0.15 * urgency) > 0 and not self._answered(box):
            if self.fix_and_solve(box if self._in_tree.calls % 2 else self._model_box, x, "local solve"):
                self.polish()

    def _answered(self, box: Box) -> bool:
        """Whether a local solution that is already known lies in the region (Liberti, 5.3.2)."""
        count = self._functions.variable_count
        lower, upper = box.lower[:count], box.upper[:count]
        return any(
            (lower <= x[:count]).all() and (x[:count] <= upper).all()
            for x in self.fix_and_solve.solutions[-3:]
        )

    def polish(self) -> None:
        if self._incumbent.point is not None:
            self._functions.screen(np.append(self._incumbent.point, 1.0))
            x = self._functions.tape.value[: len(self._model_box.lower)].copy()
            self.fix_and_solve(self._model_box, x, "polish", warm=True)
