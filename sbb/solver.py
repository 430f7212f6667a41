"""Solve a model: reformulate it, search its independent blocks, and check what comes back."""

import dataclasses
import functools
import math

import numpy as np

from sbb.arrays import Floats
from sbb.kernels.form import Box
from sbb.kernels.loader import load_kernels
from sbb.ledger import Ledger
from sbb.limits import LimitReached, Limits
from sbb.model.check import Checker
from sbb.model.model import Model
from sbb.options import TECHNIQUES, Options
from sbb.reformulate.blocks import Block, independent_blocks
from sbb.reformulate.core import to_core
from sbb.reformulate.presolve import presolve
from sbb.reformulate.rewrites import NoCoreForm
from sbb.result import DebugPointLost, Observer, Progress, Result, Status
from sbb.search.restarts import BlockSearch
from sbb.search.setting import Setting
from sbb.search.verdict import Gaps, verdict

REPORT_INTERVAL = 1.0  # seconds
TURN = 20  # regions that one block processes before the next is chosen
MOST_BLOCKS = 200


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
    if observer.wants_regions:
        options = _keeping_variables(options)
    run, stop = _Run(model, options, limits, observer, known_point), None
    try:
        with limits.enforced(), np.errstate(all="ignore"):
            with limits.paused():
                load_kernels(observer.warning)
            run.solve()
    except LimitReached as reached:
        stop = reached.status
    except NoCoreForm as refusal:
        return Result(Status.ERROR, seconds=limits.elapsed(), message=str(refusal))
    return run.result(stop)


def _keeping_variables(options: Options) -> Options:
    """Options under which the regions are boxes of the model's own variables, and cover it."""
    unwanted = {"blocks", "restarts", "symmetry", *options.disable}
    disable = tuple(name for name in TECHNIQUES if name in unwanted)
    return dataclasses.replace(options, presolve=False, disable=disable)


class _Run:
    """Objectives and bounds are held as minimised."""

    def __init__(
        self,
        model: Model,
        options: Options,
        limits: Limits,
        observer: Observer,
        known_point: Floats | None,
    ) -> None:
        self.model, self.options, self.limits, self.observer = model, options, limits, observer
        self.known_point = known_point
        self.sign = -1.0 if model.objective.maximize else 1.0
        self.gaps = Gaps(options.rel_gap, options.abs_gap)
        self.ledger = Ledger()
        self.searches: list[BlockSearch] = []
        self.earlier_nodes = 0
        self.objective = math.inf
        self.x: Floats | None = None

    def solve(self) -> None:
        self.checker = Checker(self.model, self.options.feas_tol)
        self._prepare(slack=0.0)
        self._search()
        if self._status() is Status.INFEASIBLE:
            # Data that were rounded in writing can leave a model with only nearly feasible points.
            self.observer.note("No point is exactly feasible; looking within the tolerance")
            self.earlier_nodes, self.searches = self.nodes, []
            self._prepare(slack=0.5 * self.options.feas_tol)
            self._search()
        for search in self.searches if self.x is not None else ():
            search.polish()

    def _prepare(self, slack: float) -> None:
        options = self.options
        with self.ledger.account("presolve"):
            reformulation = to_core(self.model)
            if slack:
                reformulation = dataclasses.replace(
                    reformulation, model=_loosened(reformulation.model, slack)
                )
            elif options.presolve:
                presolved = presolve(reformulation.model, options.feas_tol)
                reformulation = reformulation.then(lambda _: presolved)
                self.observer.note(presolved.summary)
            self.back = reformulation.back
            most = MOST_BLOCKS if options.uses("blocks") else 1
            self.blocks = independent_blocks(reformulation.model, most)
        if len(self.blocks) > 1:
            self.observer.note(f"It falls into {len(self.blocks)} independent blocks")
        known = None if self.known_point is None else reformulation.forward(self.known_point)
        setting = Setting(options, self.ledger, self.limits, functools.cache(self.observer.warning))
        if self.observer.wants_regions:
            setting = setting._replace(watch_region=self._report_region)
        self.searches = [self._search_of(block, setting, known) for block in self.blocks]
        self._share_gap()

    def _search_of(self, block: Block, setting: Setting, known: Floats | None) -> BlockSearch:
        alone = len(self.blocks) == 1
        checker = self.checker if alone else Checker(block.model, self.options.feas_tol)

        def judge(point: Floats) -> float | None:
            value = checker.objective_if_feasible((self.back(point) if alone else point).tolist())
            return None if value is None else self.sign * value

        known = None if known is None else known[list(block.variables)]
        return BlockSearch(block.model, setting, judge, self._take_point, known)

    def _search(self) -> None:
        """Give turns to the block with the widest gap, until there is a verdict."""
        next_report, node_limit = self.limits.elapsed() + REPORT_INTERVAL, self.options.node_limit
        while self._status() is Status.UNPROVEN:
            unfinished = [block for block in self.searches if not block.search.finished]
            if not unfinished:
                return
            block = max(unfinished, key=lambda block: (block.objective - block.bound, -block.nodes))
            allowed = TURN if node_limit is None else min(TURN, node_limit - self.nodes)
            if allowed <= 0:
                raise LimitReached(Status.NODE_LIMIT)
            for _ in range(allowed):
                self.limits.check()
                block.step()
                if block.search.finished or self.limits.elapsed() >= next_report:
                    break
            if self.limits.elapsed() >= next_report:
                next_report = self.limits.elapsed() + REPORT_INTERVAL
                self._report()

    def _take_point(self, finder: str) -> None:
        """Join the blocks' points, and keep the whole if it passes on the model as read."""
        if any(search.point is None for search in self.searches):
            return
        whole = np.zeros(sum(len(block.variables) for block in self.blocks))
        for block, search in zip(self.blocks, self.searches, strict=True):
            whole[list(block.variables)] = search.point
        x, value = self.back(whole), self.searches[0].objective
        if len(self.blocks) > 1:  # a lone block's points are judged on the model as read already
            checked = self.checker.objective_if_feasible(x.tolist())
            value = math.inf if checked is None else self.sign * checked
        if value < self.objective:
            self.objective, self.x = value, x
            self._share_gap()
            self._report(finder)

    def _share_gap(self) -> None:
        """Blocks' objectives may cancel, so each gets an equal part of the whole's allowed gap."""
        gaps = self.gaps
        if len(self.searches) > 1 and self.objective < math.inf:
            gaps = Gaps(
                0.0, 0.999 * (self.objective - gaps.target(self.objective)) / len(self.searches)
            )
        for block in self.searches:
            block.search.bounder.gaps = gaps

    @property
    def nodes(self) -> int:
        return self.earlier_nodes + sum(block.nodes for block in self.searches)

    @property
    def bound(self) -> float:
        bounds = [block.bound for block in self.searches] or [-math.inf]
        if math.inf in bounds:
            return self.objective
        if self.x is not None and all(block.bound == block.objective for block in self.searches):
            return self.objective  # no block has a better point
        return min(self.objective, math.fsum(bounds))

    def _status(self, stop: Status | None = None, ended: bool = False) -> Status:
        ray = any(block.search.ray for block in self.searches)
        return verdict(self.objective, self.bound, self.gaps, ray, stop, ended)

    def _in_own_sense(self, value: float) -> float | None:
        return self.sign * value + 0.0 if math.isfinite(value) else None

    def _report(self, finder: str = "") -> None:
        open_regions = sum(len(block.search.tree) for block in self.searches)
        objective, bound = self._in_own_sense(self.objective), self._in_own_sense(self.bound)
        seconds = self.limits.elapsed()
        x = self.x.copy() if finder and self.x is not None else None
        self.observer.progress(
            Progress(seconds, self.nodes, open_regions, objective, bound, finder, x)
        )

    def _report_region(self, box: Box, bound: float) -> None:
        count = len(self.model.variables)
        self.observer.region(box.lower[:count], box.upper[:count], self.sign * bound)

    def result(self, stop: Status | None) -> Result:
        self._check_known_point()
        status = self._status(stop, ended=stop is None and self.options.mode == "global")
        message = ""
        if status is Status.UNPROVEN:
            reasons = [block.why_unproven() for block in self.searches]
            message = " ".join(dict.fromkeys(filter(None, reasons)))
        elif status is Status.UNBOUNDED and not any(block.search.ray for block in self.searches):
            self.ledger.tolerance_steps["unboundedness inferred from an objective beyond 1e20"] += 1
        return Result(
            status,
            self._in_own_sense(self.objective),
            self._in_own_sense(self.bound),
            self.x,
            self.nodes,
            self.limits.elapsed(),
            message,
            dict(+self.ledger.tolerance_steps),
            self.ledger.statistics(),
            solutions=() if self.x is None else ((self.sign * self.objective + 0.0, self.x),),
        )

    def _check_known_point(self) -> None:
        """The searches watch their own steps, so a loss seen only here happened before them."""
        if self.known_point is None or not self.searches:
            return
        value = self.checker.objective_if_feasible(self.known_point.tolist())
        if value is not None and self.bound > self.sign * value + 1e-6 * max(1.0, abs(value)):
            raise DebugPointLost(
                f"presolve or the reformulation lost the debug point, of value {value!r}"
            )


def _loosened(model: Model, slack: float) -> Model:
    rows = tuple(
        row._replace(
            lower=row.lower - slack * max(1.0, abs(row.lower))
            if row.lower < math.inf
            else row.lower,
            upper=row.upper + slack * max(1.0, abs(row.upper))
            if row.upper > -math.inf
            else row.upper,
        )
        for row in model.constraints
    )
    return dataclasses.replace(model, constraints=rows)
