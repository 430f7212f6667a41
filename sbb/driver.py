"""Drive a search: give the blocks their turns, and serve workers, checkpoints and the log."""

import threading
from collections.abc import Callable
from typing import TYPE_CHECKING

from sbb.arrays import Floats
from sbb.heuristics.start_point import FINDER, completed_start, has_start
from sbb.limits import LimitReached
from sbb.model.model import Model
from sbb.options import Options
from sbb.result import Status
from sbb.search.block_solver import BlockSolver
from sbb.search.model_search import ModelSearch
from sbb.system.forks import may_fork

if TYPE_CHECKING:
    from sbb.checkpoint.checkpointer import Checkpointer
    from sbb.parallel.coordinator import Coordinator

TURN_NODES = 20  # One block processes this many nodes before the next is chosen.
# Workers start after this much work, which is less for forks, or after these seconds at the latest.
# Work comes first because most seconds of a small solve go into imports.
WORKER_START_WORK, FORK_START_WORK, WORKER_DELAY = 400_000, 150_000, 1.0
REPORT_DELAY = 0.5  # A report waits this many seconds for the end of a node or a round of cuts.


class Driver:
    def __init__(
        self,
        search: ModelSearch,
        checkpointer: "Checkpointer | None",
        best_point: Callable[[Model, Options], Floats | None],
    ) -> None:
        """`best_point` runs a search of its own, which completes a partial start."""
        self._search, self._limits = search, search.limits
        self._options = options = search.options  # Later attempts may switch techniques off.
        self._checkpointer, self._best_point = checkpointer, best_point
        self._coordinator: Coordinator | None = None
        self._may_complete_start = has_start(search.model.variables)
        alone = options.mode == "local" or (options.threads == 1 and not options.ray)
        self._may_start_workers = not alone
        self._start_time = self._limits.elapsed() + WORKER_DELAY
        forks = not alone and not options.ray and may_fork()
        self._start_work = FORK_START_WORK if forks else WORKER_START_WORK
        self._report_due = search.observer.interval
        self._overdue = self._report_due + REPORT_DELAY
        self._thread = threading.get_ident()

    def run(self) -> None:
        """Give turns to the block with the widest gap, until the status is decided."""
        search, node_limit = self._search, self._options.node_limit
        while search.status() is Status.UNPROVEN and (blocks := search.unfinished()):
            self._limits.check()
            nodes = TURN_NODES if node_limit is None else min(TURN_NODES, node_limit - search.nodes)
            is_hard = search.nodes >= TURN_NODES or (search.nodes and nodes <= 0)
            if self._may_complete_start and is_hard:
                self._complete_start()
            elif nodes <= 0:
                raise LimitReached(Status.NODE_LIMIT)
            elif self._coordinator is None:
                self._give_turn(blocks[0], nodes)
            elif turn := self._coordinator.own_turn(blocks, nodes):
                self._give_turn(*turn)
            self.periodic_tasks()

    def periodic_tasks(self) -> None:
        search, now = self._search, self._limits.elapsed()
        if self._limits.is_short_of_memory:
            for block in search.blocks:
                block.tree.queue.switch_to_depth_first()
        if self._are_workers_due() and search.unfinished():
            from sbb.parallel.coordinator import start_workers

            self._coordinator, self._may_start_workers = start_workers(search), False
        if self._coordinator:
            self._coordinator.exchange()
        if self._checkpointer:
            self._checkpointer.save_if_due(search)
        if now >= self._report_due:
            self._report_due = now + search.observer.interval
            self._overdue = self._report_due + REPORT_DELAY
            search.report()

    def report_if_overdue(self, now: float) -> None:
        """One LP or local solve can outlast many intervals, but it polls the limits meanwhile."""
        if now >= self._overdue and threading.get_ident() == self._thread:
            self._overdue = now + self._search.observer.interval
            self._search.report()

    def stop_workers(self) -> None:
        if self._coordinator:
            self._coordinator.stop_workers()

    def _are_workers_due(self) -> bool:
        return self._may_start_workers and (
            self._search.stats.work >= self._start_work
            or self._limits.elapsed() >= self._start_time
        )

    def _give_turn(self, block: BlockSolver, nodes: int) -> None:
        """Process at most this many of the block's nodes."""
        for _ in range(nodes):
            self._limits.check()
            if block.prepare_for_node():
                block.tree.loop.process_next()
                block.tree.after_node()
            if not self._goes_on(block):
                return

    def _goes_on(self, block: BlockSolver) -> bool:
        if block.tree.is_finished or not block.tree.has_work:
            return False
        if self._are_workers_due() or (self._coordinator and self._coordinator.has_idle_worker):
            return False
        # On one thread the clock never ends a turn, as that would change the order of the blocks.
        if self._limits.elapsed() >= self._report_due:
            self.periodic_tasks()
        return True

    def _complete_start(self) -> None:
        """This costs a search of its own, so it waits until the model has proved hard."""
        search, self._may_complete_start = self._search, False
        with search.stats.technique("start completion") as record:
            x = completed_start(search.model, self._options, search.x is None, self._best_point)
        if x is not None:
            record.count_gains()
            search.offer(x, FINDER)
