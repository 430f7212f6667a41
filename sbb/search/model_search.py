"""The search of a whole model: its blocks, and their points and bounds put together."""

import dataclasses
import functools
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from sbb.arrays import Floats
from sbb.gaps import Gaps
from sbb.heuristics.solution_checker import SolutionChecker
from sbb.heuristics.start_point import FINDER as START_POINT
from sbb.limits import Limits
from sbb.model.check import Checker
from sbb.model.integrality import IntegralExpressions
from sbb.model.model import Model
from sbb.operators.rounding import sum_down
from sbb.options import Options
from sbb.presolve.blocks import Block
from sbb.presolve.presolve import Presolved
from sbb.problem import Problem
from sbb.reformulate.folding import Folding
from sbb.reformulate.reformulation import Reformulation
from sbb.result import DebugPointLost, Observer, Progress, Result, Status
from sbb.search.block_solver import BlockSolver
from sbb.search.context import SolveContext
from sbb.search.diagnosis import why_not_unbounded
from sbb.search.small_boxes import is_small_box_of_huge_values
from sbb.search.status import ceiling_for, decide_status
from sbb.standard.form_kernel import Box
from sbb.statistics import Statistics
from sbb.tolerances import BLOCK_SUM_ERROR, DEBUG_POINT_LOST

ROUNDED_SUM = "the bounds of blocks added up to rounding"


class Attempt(NamedTuple):
    """How the model is reformulated for one search. Nearly every solve needs only one."""

    options: Options
    slack: float = 0.0  # The rows are loosened by this.
    bound: float = -math.inf  # This dual bound is known already.
    is_exact: bool = False  # If so, no constant is rounded and no big-M row is widened.


class ModelSearch:
    """Objectives and bounds are held as minimised.

    `x` is the best point on the model as read. It is kept apart from the blocks' points because it
    has passed the check as a whole, and because presolve may have removed a point that a user gave.
    """

    def __init__(
        self,
        model: Model,
        options: Options,
        limits: Limits,
        observer: Observer,
        known_point: Floats | None,
    ) -> None:
        self.model, self.limits, self.observer = model, limits, observer
        self.attempt = Attempt(_as_read(options) if is_small_box_of_huge_values(model) else options)
        self._known_point = known_point
        self._sign = -1.0 if model.objective.maximize else 1.0
        self._gaps = Gaps(options.rel_gap, options.abs_gap)
        self.stats = Statistics()
        self.folding = Folding(model, self.stats.tolerance_steps)
        self.blocks: list[BlockSolver] = []
        self.objective = math.inf
        self.x: Floats | None = None
        self.ceiling = math.inf  # It follows from the user's cutoff.
        if options.cutoff is not None:
            self.ceiling = ceiling_for(self._sign * options.cutoff)
        self.resumed_nodes = 0  # of the runs before this one
        self._earlier_nodes = 0  # of the attempts before this one
        self._is_joined = False  # whether the blocks' best points together pass the check
        self._is_widened = self._is_polishing = False

    @property
    def options(self) -> Options:
        return self.attempt.options

    @functools.cached_property
    def _checker(self) -> Checker:
        return Checker(self.model, self.options.feas_tol)

    def reset(self, attempt: Attempt) -> None:
        """Drop the blocks, whose bounds don't hold for the new attempt. The best point stays."""
        self._earlier_nodes = self.nodes
        self.attempt, self.blocks, self._is_joined = attempt, [], False
        if attempt.is_exact:
            self.folding = Folding.exact(self.model, self.stats.tolerance_steps)

    def begin(
        self,
        core: Reformulation,
        is_widened: bool,
        presolved: Presolved,
        parts: Sequence[Block],
        problems: Iterable[Problem],
        periodic_tasks: Callable[[], None],
    ) -> None:
        """Give each block a tree. `problems` has the standard form of each of the `parts`."""
        observer, is_alone = self.observer, len(parts) == 1
        self._reformulation = reformulation = core.then(lambda _: presolved)
        self._is_widened, self._kept, self._parts = is_widened, np.array(presolved.kept, int), parts
        context = SolveContext(
            self.options,
            self.stats,
            self.limits,
            functools.cache(observer.warning),
            self.ceiling if is_alone else math.inf,  # Several blocks meet it only in their sum.
            self._report_node if observer.watches_nodes else None,
            periodic_tasks,
        )
        if not is_alone:
            observer.note(f"It falls into {len(parts)} independent blocks")
            self.stats.technique("blocks").count_calls(len(parts))
        known = None if self._known_point is None else reformulation.forward(self._known_point)

        def solver_of(part: Block, problem: Problem) -> BlockSolver:
            if is_alone:
                checker = SolutionChecker(
                    self._checker, (reformulation.back,), not presolved.counts
                )
            else:
                checker = SolutionChecker(Checker(part.model, self.options.feas_tol))
            in_part = None if known is None else known[list(part.variables)]
            return BlockSolver(problem, context, self.folding, checker, self._postsolve, in_part)

        self.blocks = list(map(solver_of, parts, problems))
        self._share_gap()
        self._share_point(START_POINT)

    def count_earlier_run(self, nodes: int, tolerance_steps: Mapping[str, int]) -> None:
        self.resumed_nodes = nodes
        self.stats.add_counts({}, tolerance_steps)

    def core_variables(self, block: int) -> np.ndarray:
        """A block's variables, as indices into the core model; the original ones come first."""
        return self._kept[list(self._parts[block].variables)]

    def offer(self, x: Floats, finder: str) -> bool:
        """True if x, a point of the model as read, is feasible."""
        value = self._checker.objective_if_feasible(x.tolist())
        if value is not None and self._sign * value < self.objective:
            self._keep(x, self._sign * value, finder)
            self._share_point(finder)
        return value is not None

    def _share_point(self, finder: str) -> None:
        if self.x is not None and self.blocks:
            presolved = self._reformulation.forward(self.x)
            for part, block in zip(self._parts, self.blocks, strict=True):
                block.offer(presolved[list(part.variables)], finder)

    def _postsolve(self, finder: str) -> None:
        """Join the blocks' points, map them back, and keep the result if it passes the check."""
        if self._is_polishing or any(block.point is None for block in self.blocks):
            return
        joined = np.zeros(sum(len(part.variables) for part in self._parts))
        for part, block in zip(self._parts, self.blocks, strict=True):
            joined[list(part.variables)] = block.point
        x, value = self._reformulation.back(joined), self.blocks[0].objective
        if len(self.blocks) > 1:  # A lone block's points are checked on the model as read already.
            checked = self._checker.objective_if_feasible(x.tolist())
            value = math.inf if checked is None else self._sign * checked
        self._is_joined = value < math.inf
        if value < self.objective:
            self._keep(x, value, finder)

    def _keep(self, x: Floats, value: float, finder: str) -> None:
        self.objective, self.x = value, x
        self._share_gap()
        if self._shown_objective < math.inf:
            self.report(finder)

    def _share_gap(self) -> None:
        """Blocks' objectives may cancel, so each gets an equal part of the model's allowed gap."""
        gaps = self._gaps
        if len(self.blocks) > 1 and self.objective < math.inf:
            allowed = self.objective - gaps.target(self.objective)
            gaps = Gaps(0.0, 0.999 * allowed / len(self.blocks))
        for block in self.blocks:
            block.tree.incumbent.set_gaps(gaps)

    def polish(self) -> None:
        """Joining takes a check of the whole model, so it waits until all blocks are polished."""
        before, self._is_polishing = [block.objective for block in self.blocks], True
        try:
            for block in self.blocks:
                block.polish()
        finally:
            self._is_polishing = False
            if before != [block.objective for block in self.blocks]:
                with Limits().enforced():
                    self._postsolve("polish")

    def unfinished(self) -> list[BlockSolver]:
        """The blocks that need more search, the widest gap first.

        The model has no point until each block has one, so the longest root comes last.
        """
        blocks = [block for block in self.blocks if not block.tree.is_finished]
        if len(blocks) > 1:
            blocks.sort(
                key=lambda block: (block.bound - block.objective, block.nodes, len(block.kept))
            )
        return blocks

    @property
    def nodes(self) -> int:
        return self._earlier_nodes + sum(block.nodes for block in self.blocks)

    @property
    def bound(self) -> float:
        bounds = [block.bound for block in self.blocks] or [-math.inf]
        if math.inf in bounds:
            return self.objective
        bound = max(sum_down(*bounds), self.attempt.bound)
        return self.objective if self._is_short_by_rounding(bound) else min(self.objective, bound)

    def _is_short_by_rounding(self, bound: float) -> bool:
        """Whether no block has a better point, and only adding them up leaves the gap open."""
        blocks = self.blocks
        if len(blocks) < 2 or not self._is_joined or bound >= self._gaps.target(self.objective):
            return False
        noise = BLOCK_SUM_ERROR * sum(abs(block.objective) for block in blocks)
        return self.objective - bound <= noise and all(b.bound == b.objective for b in blocks)

    @property
    def _has_rounded(self) -> bool:
        return self.folding.has_rounded or self._is_widened

    @property
    def _is_unbounded(self) -> bool:
        """A ray of loosened or rounded rows proves nothing about the rows as they are."""
        is_exact = not (self.attempt.slack or self._has_rounded)
        return is_exact and any(block.tree.is_unbounded for block in self.blocks)

    @property
    def _shown_objective(self) -> float:
        """The objective to report; inf if it misses the user's cutoff by more than the gap."""
        wanted = self._is_unbounded or self._gaps.target(self.objective) <= self.ceiling
        return self.objective if wanted else math.inf

    def status(self, stop: Status | None = None) -> Status:
        objective, bound = self._shown_objective, self.bound
        return decide_status(objective, bound, self._gaps, self._is_unbounded, stop, self.ceiling)

    def attempt_with_loosened_rows(self) -> Attempt | None:
        """Data that were rounded in writing can leave a model with only nearly feasible points."""
        if self._is_joined or self.attempt.slack:
            return None
        # With a user's cutoff, infeasibility shows as the status CUTOFF. If that came at the root,
        # the model may be infeasible.
        at_root = self.resumed_nodes + self.nodes <= len(self.blocks)
        is_cut_off = self.status() is Status.CUTOFF and at_root
        if not (is_cut_off or any(block.bound == math.inf for block in self.blocks)):
            return None
        if not _has_tolerances(self.model):
            return None
        return Attempt(self.options, slack=0.5 * self.options.feas_tol)

    def attempt_to_close_gap(self) -> Attempt | None:
        """If the gap stayed open, a search with fewer shortcuts helps in these cases.

        Each attempt removes its own cause, so there are only a few.
        """
        if self.status() is not Status.UNPROVEN:
            return None
        attempt = self.attempt._replace(bound=self.bound)
        if self._has_rounded and any(block.tree.is_unbounded for block in self.blocks):
            return attempt._replace(is_exact=True)
        if len(self.blocks) > 1 and not self._is_joined:
            # Each block's point can pass the check, and their sum fail it through cancellation.
            return attempt._replace(options=self.options.without("blocks"))
        if any(block.has_undecided_point for block in self.blocks):
            # Rewrites can leave a point on a jump undecided that the model as read decides.
            return attempt._replace(options=_as_read(self.options))
        if any(block.has_pruned_too_much for block in self.blocks):
            return attempt
        return None

    def report(self, finder: str = "") -> None:
        open_nodes = sum(len(block.tree.queue) for block in self.blocks)
        objective, bound = self._in_own_sense(self._shown_objective), self._in_own_sense(self.bound)
        x = self.x.copy() if finder and self.x is not None else None
        self.observer.progress(
            Progress(self.limits.elapsed(), self.nodes, open_nodes, objective, bound, finder, x)
        )

    def _report_node(self, box: Box, bound: float) -> None:
        count = len(self.model.variables)
        self.observer.node(box.lower[:count], box.upper[:count], self._sign * bound)

    def _in_own_sense(self, value: float) -> float | None:
        return self._sign * value + 0.0 if math.isfinite(value) else None

    def result(self, stop: Status | None) -> Result:
        self._check_known_point()
        status = self.status(stop)
        message = ""
        if status is Status.UNPROVEN:
            reasons = [block.why_unproven() for block in self.blocks]
            if self.bound == -math.inf and self.options.mode == "global":
                reasons.insert(0, why_not_unbounded(self._in_own_sense(self.objective)))
            message = " ".join(dict.fromkeys(filter(None, reasons)))
        elif status is Status.CUTOFF:
            message = "No point is as good as the cutoff."
        if self._is_short_by_rounding(sum_down(*(block.bound for block in self.blocks))):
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
        """The trees watch their own steps, so a loss that is seen only here came before them."""
        if self._known_point is None or not self.blocks:
            return
        value = self._checker.objective_if_feasible(self._known_point.tolist())
        if value is None:
            return
        if self.bound > self._sign * value + DEBUG_POINT_LOST * max(1.0, abs(value)):
            raise DebugPointLost(
                f"presolve or the reformulation lost the debug point, of value {value!r}"
            )


def _has_tolerances(model: Model) -> bool:
    """Whether a point can pass the check without being exactly feasible."""
    integral = IntegralExpressions(model)
    return not all(variable.integer for variable in model.variables) or not all(
        row.body in integral for row in model.constraints
    )


def _as_read(options: Options) -> Options:
    """The options under which a point of the search stands for one point of the model."""
    return dataclasses.replace(options.without("blocks"), presolve=False)
