"""The search of a whole model: its blocks, and their points and bounds put together."""

import dataclasses
import functools
import math
from collections.abc import Callable

import numpy as np

from sbb.arrays import Floats
from sbb.limits import Limits
from sbb.model.check import Checker
from sbb.model.model import Model
from sbb.model.whole import WholeNodes
from sbb.operators.rounding import sum_down
from sbb.options import Options
from sbb.presolve.blocks import Block, independent_blocks
from sbb.presolve.presolve import presolve
from sbb.reformulate.big_m import with_room_for_rounding
from sbb.reformulate.core import to_core
from sbb.reformulate.folding import Folding
from sbb.reformulate.loosening import loosened
from sbb.reformulate.reformulation import Reformulation
from sbb.result import DebugPointLost, Observer, Progress, Result, Status
from sbb.search.block_search import BlockSearch, Judge
from sbb.search.diagnosis import why_not_unbounded
from sbb.search.setting import Setting
from sbb.search.small_boxes import is_small_box_of_huge_values
from sbb.search.verdict import Gaps, ceiling_for, verdict
from sbb.standard.form_kernel import Box
from sbb.statistics import Statistics

MOST_BLOCKS = 200
SUM_ERROR = 1e-15  # This share of the blocks' objectives covers the rounding of their sum.
ROUNDED_SUM = "the bounds of blocks added up to rounding"


class ModelSearch:
    """Objectives and bounds are held as minimised."""

    def __init__(
        self,
        model: Model,
        options: Options,
        limits: Limits,
        observer: Observer,
        known_point: Floats | None,
        pause: Callable[[], None],
    ) -> None:
        self.model, self.options, self.limits, self.observer = model, options, limits, observer
        if is_small_box_of_huge_values(model):
            self.options = _as_read(options)
        self._known_point, self._pause = known_point, pause
        self._sign = -1.0 if model.objective.maximize else 1.0
        self._gaps = Gaps(options.rel_gap, options.abs_gap)
        self.stats = Statistics()
        self._folding = Folding(model, self.stats.tolerance_steps)
        self._may_widen, self._is_widened = True, False  # Both are about the big-M rows.
        self.searches: list[BlockSearch] = []
        self.slack = 0.0  # by which the rows are loosened
        self.earlier_bound, self._earlier_nodes = -math.inf, 0
        self.objective = math.inf
        self.x: Floats | None = None
        self.joined = False  # whether the blocks' best points together pass on the model as read
        self._polishing = False
        self.resumed_nodes = 0  # of the runs before this one
        self.ceiling = math.inf
        if options.cutoff is not None:
            self.ceiling = ceiling_for(self._sign * options.cutoff)

    @functools.cached_property
    def checker(self) -> Checker:
        return Checker(self.model, self.options.feas_tol)

    def begin(self, slack: float = 0.0, bound: float = -math.inf) -> None:
        """Reformulate the model, and give each block a new search. `bound` is known to hold."""
        options, observer = self.options, self.observer
        self._earlier_nodes, self.earlier_bound = self.nodes, bound
        self.searches, self.slack, self.joined = [], slack, False
        with self.stats.technique("presolve"):
            self._reformulation = self._reformulate()
            most = MOST_BLOCKS if options.uses("blocks") else 1
            self.blocks = independent_blocks(self._reformulation.model, most)
        setting = Setting(
            options, self.stats, self.limits, functools.cache(observer.warning), pause=self._pause
        )
        if len(self.blocks) > 1:  # they meet the cutoff only in the sum of their bounds
            observer.note(f"It falls into {len(self.blocks)} independent blocks")
            self.stats.technique("blocks").count_calls(len(self.blocks))
        else:
            setting = setting._replace(ceiling=self.ceiling)
        if observer.wants_regions:
            setting = setting._replace(watch_region=self._report_region)
        known = self._known_point
        known = None if known is None else self._reformulation.forward(known)
        self.searches = [self._search_of(block, setting, known) for block in self.blocks]
        self._share_gap()
        self._share_point("start point")

    def _reformulate(self) -> Reformulation:
        core = to_core(self.model, self._folding)
        self.kept = np.arange(len(core.model.variables))  # of the core model, in which ours lead
        self._is_presolved = False
        if self.slack:
            return dataclasses.replace(core, model=loosened(core.model, self.slack))
        widened = with_room_for_rounding(core.model) if self._may_widen else core.model
        self._is_widened = widened.constraints != core.model.constraints
        core = dataclasses.replace(core, model=widened)
        if not self.options.presolve:
            return core
        presolved = presolve(core.model, self.options.feas_tol)
        self.observer.note(presolved.summary)
        self.kept, self._is_presolved = self.kept[list(presolved.kept)], bool(presolved.counts)
        return core.then(lambda _: presolved)

    def _search_of(self, block: Block, setting: Setting, known: Floats | None) -> BlockSearch:
        if len(self.blocks) == 1:
            judge = Judge(self.checker, self._reformulation.back, not self._is_presolved)
        else:
            judge = Judge(Checker(block.model, self.options.feas_tol), np.asarray)
        known = None if known is None else known[list(block.variables)]
        return BlockSearch(block.model, setting, self._folding, judge, self._join_points, known)

    def offer(self, x: Floats, finder: str) -> bool:
        """True if x is feasible. It is judged as it is, since presolve may remove such a point."""
        value = self.checker.objective_if_feasible(x.tolist())
        if value is not None and self._sign * value < self.objective:
            self._keep(x, self._sign * value, finder)
            self._share_point(finder)
        return value is not None

    def _share_point(self, finder: str) -> None:
        if self.x is not None and self.searches:
            whole = self._reformulation.forward(self.x)
            for block, search in zip(self.blocks, self.searches, strict=True):
                search.offer(whole[list(block.variables)], finder)

    def _join_points(self, finder: str) -> None:
        """Join the blocks' points, and keep the whole if it passes on the model as read."""
        if self._polishing or any(search.point is None for search in self.searches):
            return
        whole = np.zeros(sum(len(block.variables) for block in self.blocks))
        for block, search in zip(self.blocks, self.searches, strict=True):
            whole[list(block.variables)] = search.point
        x, value = self._reformulation.back(whole), self.searches[0].objective
        if len(self.blocks) > 1:  # a lone block's points are judged on the model as read already
            checked = self.checker.objective_if_feasible(x.tolist())
            value = math.inf if checked is None else self._sign * checked
        self.joined = value < math.inf
        if value < self.objective:
            self._keep(x, value, finder)

    def _keep(self, x: Floats, value: float, finder: str) -> None:
        self.objective, self.x = value, x
        self._share_gap()
        if self._shown_objective < math.inf:
            self.report(finder)

    def _share_gap(self) -> None:
        """Blocks' objectives may cancel, so each gets an equal part of the whole's allowed gap."""
        gaps = self._gaps
        if len(self.searches) > 1 and self.objective < math.inf:
            allowed = self.objective - gaps.target(self.objective)
            gaps = Gaps(0.0, 0.999 * allowed / len(self.searches))
        for block in self.searches:
            block.search.bounder.gaps = gaps

    def polish(self) -> None:
        """Joining takes a check of the whole model, so it waits until all blocks are polished."""
        before, self._polishing = [block.objective for block in self.searches], True
        try:
            for block in self.searches:
                block.polish()
        finally:
            self._polishing = False
            if before != [block.objective for block in self.searches]:
                with Limits().enforced():
                    self._join_points("polish")

    def unfinished(self) -> list[BlockSearch]:
        """The blocks that need more search, the widest gap first."""
        blocks = [block for block in self.searches if not block.search.finished]
        if len(blocks) > 1:
            blocks.sort(key=lambda block: (block.bound - block.objective, block.nodes))
        return blocks

    @property
    def nodes(self) -> int:
        return self._earlier_nodes + sum(block.nodes for block in self.searches)

    @property
    def _has_rounded(self) -> bool:
        return self._folding.has_rounded or self._is_widened

    @property
    def _ray(self) -> bool:
        """A ray of loosened or rounded rows proves nothing about the rows as they are."""
        is_exact = not (self.slack or self._has_rounded)
        return is_exact and any(block.search.ray for block in self.searches)

    @property
    def _shown_objective(self) -> float:
        """A point that misses the cutoff by more than the gap helps the search, and no more."""
        wanted = self._ray or self._gaps.target(self.objective) <= self.ceiling
        return self.objective if wanted else math.inf

    @property
    def bound(self) -> float:
        bounds = [block.bound for block in self.searches] or [-math.inf]
        if math.inf in bounds:
            return self.objective
        bound = max(sum_down(*bounds), self.earlier_bound)
        return self.objective if self._is_short_by_rounding(bound) else min(self.objective, bound)

    def _is_short_by_rounding(self, bound: float) -> bool:
        """Whether no block has a better point, and only adding them up leaves the gap open."""
        blocks = self.searches
        if len(blocks) < 2 or not self.joined or bound >= self._gaps.target(self.objective):
            return False
        noise = SUM_ERROR * sum(abs(block.objective) for block in blocks)
        return self.objective - bound <= noise and all(b.bound == b.objective for b in blocks)

    @property
    def has_tolerances(self) -> bool:
        """Whether a point can pass the check without being exactly feasible."""
        model, whole = self.model, WholeNodes(self.model)
        return not all(variable.integer for variable in model.variables) or not all(
            row.body in whole for row in model.constraints
        )

    def begin_again(self) -> bool:
        """If the gap stayed open, begin a search nearer the model as read, where that helps."""
        if self.status() is not Status.UNPROVEN:
            return False
        if self._has_rounded and any(block.search.ray for block in self.searches):
            self._folding = Folding.exact(self.model, self.stats.tolerance_steps)
            self._may_widen = False
        elif len(self.blocks) > 1 and not self.joined:
            # The blocks' points can fail together, where huge values swallow small ones.
            self.options = self.options.without("blocks")
        elif any(block.has_undecided_point for block in self.searches):
            # A tie at a jump that is exact as read may be undecided in the core form.
            self.options = _as_read(self.options)
        else:
            return False
        self.begin(self.slack, self.bound)
        return True

    def status(self, stop: Status | None = None) -> Status:
        objective = self._shown_objective
        return verdict(objective, self.bound, self._gaps, self._ray, stop, self.ceiling)

    def _in_own_sense(self, value: float) -> float | None:
        return self._sign * value + 0.0 if math.isfinite(value) else None

    def report(self, finder: str = "") -> None:
        open_regions = sum(len(block.search.tree) for block in self.searches)
        objective, bound = self._in_own_sense(self._shown_objective), self._in_own_sense(self.bound)
        x = self.x.copy() if finder and self.x is not None else None
        self.observer.progress(
            Progress(self.limits.elapsed(), self.nodes, open_regions, objective, bound, finder, x)
        )

    def _report_region(self, box: Box, bound: float) -> None:
        count = len(self.model.variables)
        self.observer.region(box.lower[:count], box.upper[:count], self._sign * bound)

    def result(self, stop: Status | None) -> Result:
        self._check_known_point()
        status = self.status(stop)
        message = ""
        if status is Status.UNPROVEN:
            reasons = [block.why_unproven() for block in self.searches]
            if self.bound == -math.inf and self.options.mode == "global":
                reasons.insert(0, why_not_unbounded(self._in_own_sense(self.objective)))
            message = " ".join(dict.fromkeys(filter(None, reasons)))
        elif status is Status.CUTOFF:
            message = "No point is as good as the cutoff."
        if self._is_short_by_rounding(sum_down(*(block.bound for block in self.searches))):
            self.stats.count_tolerance_step(ROUNDED_SUM)
        objective = self._in_own_sense(self._shown_objective)
        x = None if objective is None else self.x
        return Result(
            status,
            objective,
            self._in_own_sense(self.bound),
            x,
            self.nodes,
            self.limits.elapsed(),
            message,
            dict(+self.stats.tolerance_steps),
            self.stats.table(),
            solutions=() if objective is None or x is None else ((objective, x),),
            solutions_proved=int(status is Status.OPTIMAL),
        )

    def _check_known_point(self) -> None:
        """The searches watch their own steps, so a loss seen only here happened before them."""
        if self._known_point is None or not self.searches:
            return
        value = self.checker.objective_if_feasible(self._known_point.tolist())
        if value is not None and self.bound > self._sign * value + 1e-6 * max(1.0, abs(value)):
            raise DebugPointLost(
                f"presolve or the reformulation lost the debug point, of value {value!r}"
            )


def _as_read(options: Options) -> Options:
    """The options under which a point of the search stands for one point of the model."""
    return dataclasses.replace(options.without("blocks"), presolve=False)
