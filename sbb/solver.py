"""One solve from end to end: the turns of the search, and all that happens between them."""

import dataclasses
import math
from typing import TYPE_CHECKING

import numpy as np

from sbb.arrays import Floats, floats
from sbb.jit.loader import load_kernels
from sbb.limits import LimitReached, Limits
from sbb.model.model import Model
from sbb.options import Options
from sbb.reformulate.rewrites import NoCoreForm
from sbb.result import Observer, Result, Status
from sbb.search.block_search import BlockSearch
from sbb.search.model_search import ModelSearch

if TYPE_CHECKING:
    from sbb.checkpoint.keeper import Keeper
    from sbb.parallel.team import Team

TURN = 20  # regions that one block processes before the next is chosen
SOLO = 1.0  # seconds that a search lasts before workers are started for it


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
    if observer.wants_regions:  # they must be boxes of the model's own variables, and cover it
        options = options.without("blocks", "restarts", "symmetry")
        options = dataclasses.replace(options, presolve=False, threads=1, ray=None)
    keeper = None
    if options.checkpoint or options.resume:
        from sbb.checkpoint.keeper import Keeper

        keeper = Keeper(model, options, limits, observer)
    if options.ray:
        from sbb.parallel.cluster import check_ray

        check_ray(options.ray)
    result = search_once(model, options, limits, observer, known_point, keeper)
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
    keeper: "Keeper | None" = None,
) -> Result:
    """The best point and the bound, and none of the answers that follow from them."""
    run, stop = _Run(model, options, limits, observer, known_point, keeper), None
    try:
        with limits.enforced(), np.errstate(all="ignore"):
            with limits.paused():
                load_kernels(observer.warning)
            run.solve()
    except LimitReached as reached:
        stop = reached.status
    except NoCoreForm as refusal:
        return Result(Status.ERROR, seconds=limits.elapsed(), message=str(refusal))
    finally:
        if run.team:
            run.team.disband()
    if keeper:
        keeper.save(run.search)
    return run.search.result(stop)


def _with_duals(model: Model, options: Options, limits: Limits, result: Result) -> Result:
    if not options.duals or result.x is None or result.status is Status.UNBOUNDED:
        return result
    from sbb.answers.duals import sensitivities

    duals, reduced_costs = sensitivities(model, result.x, limits)
    return dataclasses.replace(result, duals=duals, reduced_costs=reduced_costs)


class _Run:
    def __init__(
        self,
        model: Model,
        options: Options,
        limits: Limits,
        observer: Observer,
        known_point: Floats | None,
        keeper: "Keeper | None",
    ) -> None:
        self._model, self._options, self._limits, self._observer = model, options, limits, observer
        self.search = ModelSearch(model, options, limits, observer, known_point, self._do_chores)
        self.team: Team | None = None
        self._keeper = keeper
        self._has_start = any(variable.start is not None for variable in model.variables)
        alone = options.mode == "local" or (options.threads == 1 and not options.ray)
        self._team_due = math.inf if alone else limits.elapsed() + SOLO
        self._report_due = observer.interval

    def solve(self) -> None:
        search = self.search
        if self._has_start:
            search.offer(_start_point(self._model), "start point")
        if self._keeper and self._options.resume:
            self._keeper.resume(search)
        else:
            search.begin()
        self._take_turns()
        if self._seems_infeasible() and not search.slack and search.has_tolerances:
            # Data that were rounded in writing can leave a model with only nearly feasible points.
            self._observer.note("No point is exactly feasible; looking within the tolerance")
            search.begin(slack=0.5 * self._options.feas_tol)
            self._take_turns()
        if search.begin_again():
            self._take_turns()
        if search.x is not None:
            search.polish()

    def _seems_infeasible(self) -> bool:
        """Under a cutoff, a search that ends at its root without a point is the only sign."""
        search = self.search
        if search.joined:
            return False
        nodes = search.resumed_nodes + search.nodes
        at_once = search.status() is Status.CUTOFF and nodes <= len(search.searches)
        return at_once or any(block.bound == math.inf for block in search.searches)

    def _take_turns(self) -> None:
        """Give turns to the block with the widest gap, until there is a verdict."""
        search, node_limit = self.search, self._options.node_limit
        while search.status() is Status.UNPROVEN and (blocks := search.unfinished()):
            self._limits.check()
            allowed = TURN if node_limit is None else min(TURN, node_limit - search.nodes)
            if self._has_start and (search.nodes >= TURN or (search.nodes and allowed <= 0)):
                self._complete_start()
            elif allowed <= 0:
                raise LimitReached(Status.NODE_LIMIT)
            elif self.team is None:
                self._take_turn(blocks[0], allowed)
            elif turn := self.team.own_turn(blocks, allowed):
                self._take_turn(*turn)
            self._do_chores()

    def _take_turn(self, block: BlockSearch, regions: int) -> None:
        for _ in range(regions):
            self._limits.check()
            block.step()
            if block.search.finished or not block.search.has_work:
                break
            if self.team and self.team.is_waiting:
                break
            # The clock never ends a turn, as that would change the order of the blocks.
            if self._limits.elapsed() >= self._report_due:
                self._do_chores()

    def _do_chores(self) -> None:
        search, now = self.search, self._limits.elapsed()
        if self._limits.crowded:
            for block in search.searches:
                block.search.tree.stop_growing()
        if now >= self._team_due and search.unfinished():
            from sbb.parallel.team import recruit

            self.team, self._team_due = recruit(search), math.inf
        if self.team:
            self.team.exchange()
        if self._keeper:
            self._keeper.save_if_due(search)
        if now >= self._report_due:
            self._report_due = now + self._observer.interval
            search.report()

    def _complete_start(self) -> None:
        """This costs a search of its own, so it waits until the model has proved hard."""
        from sbb.answers.start import completed_start

        search, self._has_start = self.search, False
        with search.stats.technique("start completion") as record:
            lacks_point = search.x is None
            x = completed_start(self._model, self._options, self._limits, lacks_point, search_once)
        if x is not None:
            record.count_gains()
            search.offer(x, "start point")


def _start_point(model: Model) -> Floats:
    """The start values within their bounds, integers rounded; 0 stands in for a missing one."""
    values = [min(max(v.start or 0.0, v.lower), v.upper) for v in model.variables]
    return np.where([v.integer for v in model.variables], np.rint(values), floats(values)) + 0.0
