"""Solve a model: reformulate it, search its independent blocks, and check what comes back."""

import dataclasses
import functools
import math

import numpy as np

from sbb.arrays import Floats, floats
from sbb.kernels.form import Box
from sbb.kernels.loader import load_kernels
from sbb.ledger import Ledger
from sbb.limits import LimitReached, Limits
from sbb.model.check import Checker
from sbb.model.model import Model
from sbb.options import Options
from sbb.reformulate.blocks import Block, independent_blocks
from sbb.reformulate.core import to_core
from sbb.reformulate.presolve import presolve
from sbb.reformulate.rewrites import NoCoreForm
from sbb.result import DebugPointLost, Observer, Progress, Result, Status
from sbb.search.restarts import BlockSearch
from sbb.search.setting import Setting
from sbb.search.verdict import Gaps, ceiling_for, verdict
from sbb.techniques import TECHNIQUES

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
    if options.start is not None:
        from sbb.answers.start import with_start_file

        model = with_start_file(model, options.start)
    if observer.wants_regions:
        options = _keeping_variables(options)
    result = search_once(model, options, limits, observer, known_point)
    if result.x is None:
        return result
    # Duals come before further points, which may take all the time that is left.
    result = _with_duals(model, options, limits, result)
    if options.solutions > 1:
        from sbb.answers.several import with_further_points

        best = result.x
        result = with_further_points(model, options, limits, observer, result, search_once)
        if result.x is not best:
            result = _with_duals(model, options, limits, result)
    return dataclasses.replace(result, seconds=limits.elapsed())


def search_once(
    model: Model,
    options: Options,
    limits: Limits,
    observer: Observer,
    known_point: Floats | None = None,
) -> Result:
    """The best point and the bound, and none of the answers that follow from them."""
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


def _with_duals(model: Model, options: Options, limits: Limits, result: Result) -> Result:
    if not options.duals or result.x is None or result.status is Status.UNBOUNDED:
        return result
    from sbb.answers.duals import sensitivities

    duals, reduced_costs = sensitivities(model, result.x, limits)
    return dataclasses.replace(result, duals=duals, reduced_costs=reduced_costs)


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
        self.joined = False  # whether the blocks' best points together pass on the model as read
        self.ceiling = math.inf
        if options.cutoff is not None:
            self.ceiling = ceiling_for(self.sign * options.cutoff)
        self.has_start = any(variable.start is not None for variable in model.variables)

    def solve(self) -> None:
        self.checker = Checker(self.model, self.options.feas_tol)
        if self.has_start:
            self._take_start(_start_point(self.model))
        self._prepare(slack=0.0)
        self._search()
        if self._seems_infeasible():
            # Data that were rounded in writing can leave a model with only nearly feasible points.
            self.observer.note("No point is exactly feasible; looking within the tolerance")
            self._search_again(slack=0.5 * self.options.feas_tol)
        elif len(self.blocks) > 1 and not self.joined and self._status() is Status.UNPROVEN:
            # The blocks' points can fail together, where huge values swallow small ones.
            self.options = dataclasses.replace(
                self.options, disable=(*self.options.disable, "blocks")
            )
            self._search_again(slack=0.0)
        for search in self.searches if self.x is not None else ():
            search.polish()

    def _search_again(self, slack: float) -> None:
        self.earlier_nodes, self.searches = self.nodes, []
        self._prepare(slack)
        self._search()

    def _seems_infeasible(self) -> bool:
        """Under a cutoff, a search that ends at its root without a point is the only sign."""
        if self.joined:
            return False
        cut_off_at_once = self._status() is Status.CUTOFF and self.nodes <= len(self.searches)
        return cut_off_at_once or any(block.bound == math.inf for block in self.searches)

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
            self.back, self.forward = reformulation.back, reformulation.forward
            most = MOST_BLOCKS if options.uses("blocks") else 1
            self.blocks = independent_blocks(reformulation.model, most)
        if len(self.blocks) > 1:
            self.observer.note(f"It falls into {len(self.blocks)} independent blocks")
            self.ledger.account("blocks").calls += len(self.blocks)
        known = None if self.known_point is None else reformulation.forward(self.known_point)
        setting = Setting(options, self.ledger, self.limits, functools.cache(self.observer.warning))
        if len(self.blocks) == 1:  # several blocks meet the cutoff only in the sum of their bounds
            setting = setting._replace(ceiling=self.ceiling)
        if self.observer.wants_regions:
            setting = setting._replace(watch_region=self._report_region)
        self.searches = [self._search_of(block, setting, known) for block in self.blocks]
        self._share_gap()
        self._share_point()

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
        next_report, node_limit = (
            self.limits.elapsed() + self.observer.interval,
            self.options.node_limit,
        )
        while self._status() is Status.UNPROVEN:
            unfinished = [block for block in self.searches if not block.search.finished]
            if not unfinished:
                return
            if self.has_start and self.nodes >= min(TURN, node_limit or TURN):
                self.has_start = False
                self._complete_start()
                continue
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
                next_report = self.limits.elapsed() + self.observer.interval
                self._report()

    def _take_start(self, x: Floats) -> None:
        """It is judged on the model as read, since presolve may remove a feasible point."""
        value = self.checker.objective_if_feasible(x.tolist())
        if value is not None and self.sign * value < self.objective:
            self._keep(x, self.sign * value, "start point")
            self._share_point()

    def _complete_start(self) -> None:
        """This costs a search of its own, so it waits until the model has proved hard."""
        from sbb.answers.start import completed_start

        with self.ledger.account("start completion") as account:
            x = completed_start(self.model, self.options, self.limits, self.x is None, search_once)
        if x is not None:
            account.gains += 1
            self._take_start(x)

    def _share_point(self) -> None:
        if self.x is not None and self.searches:
            whole = self.forward(self.x)
            for block, search in zip(self.blocks, self.searches, strict=True):
                search.offer(whole[list(block.variables)], "start point")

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
        self.joined = value < math.inf
        if value < self.objective:
            self._keep(x, value, finder)

    def _keep(self, x: Floats, value: float, finder: str) -> None:
        self.objective, self.x = value, x
        self._share_gap()
        if self.shown_objective < math.inf:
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
    def shown_objective(self) -> float:
        """A point that misses the cutoff by more than the gap helps the search, and no more."""
        ray = any(block.search.ray for block in self.searches)
        wanted = ray or self.gaps.target(self.objective) <= self.ceiling
        return self.objective if wanted else math.inf

    @property
    def bound(self) -> float:
        bounds = [block.bound for block in self.searches] or [-math.inf]
        if math.inf in bounds:
            return self.objective
        if self.joined and all(block.bound == block.objective for block in self.searches):
            return self.objective  # no block has a better point
        return min(self.objective, math.fsum(bounds))

    def _status(self, stop: Status | None = None, ended: bool = False) -> Status:
        ray = any(block.search.ray for block in self.searches)
        return verdict(self.shown_objective, self.bound, self.gaps, ray, stop, ended, self.ceiling)

    def _in_own_sense(self, value: float) -> float | None:
        return self.sign * value + 0.0 if math.isfinite(value) else None

    def _report(self, finder: str = "") -> None:
        open_regions = sum(len(block.search.tree) for block in self.searches)
        objective, bound = self._in_own_sense(self.shown_objective), self._in_own_sense(self.bound)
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
        elif status is Status.CUTOFF:
            message = "No point is as good as the cutoff."
        objective = self._in_own_sense(self.shown_objective)
        x = None if objective is None else self.x
        return Result(
            status,
            objective,
            self._in_own_sense(self.bound),
            x,
            self.nodes,
            self.limits.elapsed(),
            message,
            dict(+self.ledger.tolerance_steps),
            self.ledger.statistics(),
            solutions=() if objective is None or x is None else ((objective, x),),
            solutions_proved=int(status is Status.OPTIMAL),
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


def _start_point(model: Model) -> Floats:
    """The start values within their bounds, integers rounded; 0 stands in for a missing one."""
    values = [min(max(v.start or 0.0, v.lower), v.upper) for v in model.variables]
    return np.where([v.integer for v in model.variables], np.rint(values), floats(values)) + 0.0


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
