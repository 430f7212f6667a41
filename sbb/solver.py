"""Solve a model: reformulate it, search its independent blocks, and check what comes back."""

import functools
import math
from collections.abc import Callable

import numpy as np

from sbb.arrays import Floats
from sbb.kernels.loader import load_kernels
from sbb.ledger import Ledger
from sbb.limits import LimitReached, Limits
from sbb.model.check import Checker
from sbb.model.model import Model
from sbb.options import Options
from sbb.reformulate.core import to_core
from sbb.reformulate.reformulation import PointMap
from sbb.result import DebugPointLost, Observer, Progress, Result, Status
from sbb.search.loop import Search
from sbb.search.verdict import Gaps, verdict

REPORT_INTERVAL = 1.0  # seconds


def solve(
    model: Model,
    options: Options,
    limits: Limits,
    observer: Observer,
    known_point: Floats | None = None,
) -> Result:
    """Raises DebugPointLost if a step cuts off `known_point`, or the option's debug point."""
    if known_point is None and options.debug_point is not None:
        from sbb.nl.sol import read_point

        known_point = read_point(options.debug_point, len(model.variables))
    run, stop = _Run(model, options, limits, observer), None
    try:
        with limits.enforced(), np.errstate(all="ignore"):
            with limits.paused():
                load_kernels(observer.warning)
            run.prepare(known_point)
            run.search()
    except LimitReached as reached:
        stop = reached.status
    return run.result(stop)


class _Referee:
    """Judges a search's points on the model that they map back to."""

    def __init__(self, checker: Checker, back: PointMap, improved: Callable[[str], None]) -> None:
        self._checker, self._back, self._improved = checker, back, improved

    def value(self, point: Floats) -> float | None:
        value = self._checker.objective_if_feasible(self._back(point).tolist())
        return -value if value is not None and self._checker.model.objective.maximize else value

    def improved(self, point: Floats, value: float, finder: str) -> None:
        self._improved(finder)


class _Run:
    def __init__(self, model: Model, options: Options, limits: Limits, observer: Observer) -> None:
        self.model, self.options, self.limits, self.observer = model, options, limits, observer
        self.sign = -1.0 if model.objective.maximize else 1.0
        self.gaps = Gaps(options.rel_gap, options.abs_gap)
        self.ledger = Ledger()
        self.searches: list[Search] = []
        self.objective = math.inf  # as minimised
        self.x: Floats | None = None

    def prepare(self, known_point: Floats | None) -> None:
        self.checker = Checker(self.model, self.options.feas_tol)
        with self.ledger.account("presolve"):
            self.reformulation = to_core(self.model)
            if self.options.presolve:
                try:
                    from sbb.reformulate.presolve import presolve
                    self.reformulation = self.reformulation.then(presolve)
                except ImportError:
                    pass
        if known_point is not None:
            known_point = self.reformulation.forward(known_point)
        referee = _Referee(self.checker, self.reformulation.back, self._take_point)
        warn = functools.cache(self.observer.warning)
        self.searches = [Search(self.reformulation.model, referee, self.options, self.ledger, self.limits, warn, known_point)]
        self.searches[0].bounder.gaps = self.gaps

    def search(self) -> None:
        (search,) = self.searches
        next_report = self.limits.elapsed() + REPORT_INTERVAL
        while not search.finished:
            self.limits.check()
            if self.options.node_limit is not None and self.nodes >= self.options.node_limit:
                raise LimitReached(Status.NODE_LIMIT)
            search.step()
            if self.limits.elapsed() >= next_report:
                next_report = self.limits.elapsed() + REPORT_INTERVAL
                self._report()

    @property
    def nodes(self) -> int:
        return sum(search.nodes for search in self.searches)

    @property
    def bound(self) -> float:
        return min(self.searches[0].bound, self.objective) if self.searches else -math.inf

    def _take_point(self, finder: str) -> None:
        incumbent = self.searches[0].incumbent
        self.objective, self.x = incumbent.value, self.reformulation.back(incumbent.point)
        self._report(finder)

    def _in_own_sense(self, value: float) -> float | None:
        return self.sign * value + 0.0 if math.isfinite(value) else None

    def _report(self, finder: str = "") -> None:
        open_regions = sum(len(search.tree) for search in self.searches)
        objective, bound = self._in_own_sense(self.objective), self._in_own_sense(self.bound)
        self.observer.progress(Progress(self.limits.elapsed(), self.nodes, open_regions, objective, bound, finder))

    def result(self, stop: Status | None) -> Result:
        for search in self.searches:
            search.debug.check_bound("the search", search.bound)
        status = verdict(self.objective, self.bound, self.gaps, any(search.ray for search in self.searches), stop)
        return Result(
            status, self._in_own_sense(self.objective), self._in_own_sense(self.bound), self.x, self.nodes, self.limits.elapsed(),
            tolerance_steps=dict(self.ledger.tolerance_steps), statistics=self.ledger.statistics(),
        )
