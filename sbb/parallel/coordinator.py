"""The coordinator's side: hand out nodes, take in reports, and make up for lost workers."""

import math
import os
import pickle
import threading
import weakref
from concurrent.futures import Future
from dataclasses import dataclass
from typing import NamedTuple

from sbb.domain.domain import Changes
from sbb.limits import MEMORY_SAVING_SHARE, resident_megabytes
from sbb.parallel.messages import Pool, Report, RootWork, Task, WorkerSetup
from sbb.parallel.processes import ProcessPool
from sbb.result import DebugPointLost
from sbb.search.block_solver import BlockSolver
from sbb.search.model_search import ModelSearch
from sbb.search.node_queue import Node
from sbb.search.packed_nodes import pack, unpack
from sbb.search.tree import Tree
from sbb.system.cores import usable_cores
from sbb.tolerances import REPORTED_VALUE_ERROR

DEFAULT_CORES = 8  # Without the option `threads`, at most this many are used.
# A task lasts this share of the time so far, within these seconds.
TASK_SHARE, SHORTEST, LONGEST = 0.05, 0.1, 4.0
SMALLEST_BATCH, LARGEST_BATCH = 16, 2048  # nodes in a task, if there are enough
WARM_BYTES = 20e6  # All workers together may send this much in warm starts each second.
# A worker is taken to hang if it is late by these seconds plus this share of the time so far.
TIMEOUT, TIMEOUT_SHARE = 5.0, 0.1
FRUITLESS = 12  # A worker rests after this many tasks beside the root in a row that found nothing.
BOUNDS_INTERVAL = 3  # Of this many tasks beside the root, one tightens bounds.
# A heuristic can't be stopped, so an idle worker first waits this many seconds for nodes to come.
WAIT_FOR_NODES = 0.3
HEURISTIC_EFFORT = 0.5  # The workers take on this much of the coordinator's share of heuristics.
FAILURES = 3  # After this many in a row for each worker, the coordinator goes on alone.


def start_workers(search: ModelSearch) -> "Coordinator | None":
    """The coordinator counts as one of `threads`."""
    options = search.options
    if options.ray:
        from sbb.parallel.cluster import RayPool

        size = None if options.threads is None else max(options.threads - 1, 1)
        if size is None and options.ray == "local":
            size = max(usable_cores() - 1, 1)
        return Coordinator(RayPool(options.ray, size, search.observer.warning), search)
    size = (options.threads or min(usable_cores(), DEFAULT_CORES)) - 1
    if options.memory_limit is not None:  # Each worker will be as large as this process.
        size = min(
            size, int(0.5 * MEMORY_SAVING_SHARE * options.memory_limit / resident_megabytes()) - 1
        )
    return Coordinator(ProcessPool(size), search) if size > 0 else None


@dataclass
class _TreeData:
    """What the coordinator keeps about one tree."""

    setup: str
    attachments: dict[str, bytes]
    root: str | None = None
    batch_size: int = SMALLEST_BATCH
    root_tasks: int = 0
    fruitless: int = 0
    nodes_expected_until: float = 0.0


class _RunningTask(NamedTuple):
    block: BlockSolver
    tree: Tree  # The block may have restarted since.
    links: list[Changes]
    task: Task
    report: Future[bytes]
    overdue: float


class Coordinator:
    """It runs in the main process, between the turns of that process's own search."""

    def __init__(self, pool: Pool, search: ModelSearch) -> None:
        self._pool, self._search, self._limits = pool, search, search.limits
        self._name = os.urandom(8).hex()
        self._trees: weakref.WeakKeyDictionary[Tree, _TreeData] = weakref.WeakKeyDictionary()
        self._running: dict[int, _RunningTask] = {}  # by worker
        self._ready = set(pool.forked)  # No node or heuristic is to wait for a worker's start.
        self._served: set[Tree] = set()  # Workers run the heuristics of these.
        self._megabytes: dict[int, float] = {}
        self._has_report = threading.Event()
        self._timeout, self._failures, self._is_alone = TIMEOUT, 0, False
        self._record = search.stats.technique("workers")  # Calls are tasks, and gains their nodes.

    @property
    def _size(self) -> int:
        return 0 if self._is_alone else self._pool.size

    @property
    def has_idle_worker(self) -> bool:
        return self._has_report.is_set() or len(self._running) < self._size

    def own_turn(self, blocks: list[BlockSolver], most: int) -> tuple[BlockSolver, int] | None:
        """A block and a number of nodes for the coordinator. Or it waits a moment for a report."""
        most = int(min(most, self._spare_nodes()))
        for block in blocks if most > 0 else ():
            if block.tree.has_work:
                return block, most
        self._has_report.wait(0.02)
        return None

    def exchange(self) -> None:
        self._has_report.clear()
        now = self._limits.elapsed()
        for worker, running in list(self._running.items()):
            if running.report.done():
                self._take_report(worker)
            elif now > running.overdue:
                self._timeout *= 2  # It may only have been slow.
                self._lose(worker, "it does not answer")
        idle = [worker for worker in range(self._size) if worker not in self._running]
        blocks = self._search.unfinished() if idle else []
        while idle and blocks and self._assign(idle[-1], blocks, len(idle)):
            idle.pop()
        self._leave_heuristics_to_workers()

    def stop_workers(self) -> None:
        """Nodes that are still lent stay in their trees."""
        self._pool.close()
        self._limits.count_workers(0.0)

    def _spare_nodes(self) -> float:
        if self._search.options.node_limit is None:
            return math.inf
        promised = sum(running.task.node_limit for running in self._running.values())
        return self._search.options.node_limit - self._search.nodes - promised

    def _assign(self, worker: int, blocks: list[BlockSolver], idle: int) -> bool:
        """Give a worker nodes if any can be spared, and otherwise work beside the root."""
        if worker not in self._ready:
            self._send(worker, blocks[0], [], 0)
            return True
        limit = self._spare_nodes()
        limit = limit if limit == math.inf else limit // (idle + 1)
        for block in blocks if limit > 0 else ():
            tree, waiting = block.tree, block.tree.queue.waiting()
            if tree.has_root and waiting > 1:
                most = min(max(waiting // (idle + 1), 1), self._data_of(block).batch_size)
                if lent := tree.queue.lend(worker, most, tree.incumbent.target):
                    self._send(worker, block, lent, limit)
                    return True
        data = self._data_of(blocks[0])
        if self._expects_nodes(blocks[0].tree) or data.fruitless >= FRUITLESS * self._size:
            return False
        data.root_tasks, data.fruitless = data.root_tasks + 1, data.fruitless + 1
        work = RootWork(blocks[0].tree.root_snapshot(), data.root_tasks % BOUNDS_INTERVAL == 0)
        self._send(worker, blocks[0], [], 0, work)
        return True

    def _expects_nodes(self, tree: Tree) -> bool:
        return self._limits.elapsed() < self._trees[tree].nodes_expected_until

    def _leave_heuristics_to_workers(self) -> None:
        """The coordinator runs none on a tree while a worker is at work on it, or waits for it.

        So its root goes on sooner, and no report waits for the end of a long local solve.
        """
        served = {
            running.tree for worker, running in self._running.items() if worker in self._ready
        }
        served.update(filter(self._expects_nodes, self._served))
        for tree in served ^ self._served:
            tree.set_heuristic_effort(0.0 if tree in served else 1.0)
        self._served = served

    def _data_of(self, block: BlockSolver) -> _TreeData:
        tree, context = block.tree, block.context
        if tree not in self._trees:
            setup = WorkerSetup(
                tree.problem,
                block.reformulation.back,
                tree.incumbent.checker,
                context.options,
                context.stats,
                context.ceiling,
                tree.debug.point,
            )
            name = os.urandom(8).hex()
            self._trees[tree] = _TreeData(name, {name: _pickled(setup)})
        data = self._trees[tree]
        if tree.has_root and data.root is None:
            data.root = f"{data.setup} root"
            data.nodes_expected_until = self._limits.elapsed() + WAIT_FOR_NODES
            data.attachments[data.root] = _pickled(tree.root_results())
        return data

    def _send(
        self,
        worker: int,
        block: BlockSolver,
        nodes: list[Node],
        limit: float,
        root_work: RootWork | None = None,
    ) -> None:
        if not self._record.calls:
            self._search.observer.note(f"Workers beside the coordinator: {self._pool.size}")
        with self._record:
            tree, data, now = block.tree, self._data_of(block), self._limits.elapsed()
            seconds = min(max(TASK_SHARE * now, SHORTEST), LONGEST, 0.5 * self._limits.remaining())
            if root_work:
                seconds = min(seconds, SHORTEST)
            links: list[Changes] = []
            task = Task(
                solve=self._name,
                block=self._search.blocks.index(block),
                setup=data.setup,
                root=data.root,
                worker=worker,
                open_nodes=pack(nodes, links, WARM_BYTES * seconds / self._size),
                root_work=root_work,
                heuristic_effort=1 + HEURISTIC_EFFORT / self._size,
                seconds=seconds,
                node_limit=limit,
                value=tree.incumbent.value,
                point=tree.incumbent.point,
                gaps=tree.incumbent.gaps,
                pseudocosts=tree.brancher.pseudocosts.table() if nodes else None,
                warm_bytes=WARM_BYTES * seconds / self._size,
                depth_first=self._limits.is_short_of_memory,
            )
            try:
                report = self._pool.submit(worker, _pickled(task), data.attachments)
            except Exception as fault:  # No process can be started, or the cluster is gone.
                report = Future()
                report.set_exception(fault)
            overdue = now + seconds + self._timeout + TIMEOUT_SHARE * now
            self._running[worker] = _RunningTask(block, tree, links, task, report, overdue)
            report.add_done_callback(lambda _: self._has_report.set())

    def _take_report(self, worker: int) -> None:
        block, tree, links, _, future, _ = self._running[worker]
        started = self._limits.elapsed()
        try:
            report: Report = pickle.loads(future.result())
        except DebugPointLost:
            raise
        except Exception as fault:
            return self._lose(worker, str(fault) or type(fault).__name__)
        self._ready.add(worker)
        self._megabytes[worker] = report.megabytes
        if self._pool.is_local:
            self._limits.count_workers(sum(self._megabytes.values()))
        if block in self._search.blocks and report.point is not None:
            block.offer(report.point, report.finder)
            if block.objective > report.value + REPORTED_VALUE_ERROR * abs(report.value):
                return self._lose(worker, "its point does not pass here")
        del self._running[worker]
        if report.nodes:
            self._failures = 0
        self._search.stats.add_counts(report.tally, report.tolerance_steps)
        if block.tree is tree and block in self._search.blocks:
            self._merge(worker, tree, links, report)
        self._record.count_seconds(self._limits.elapsed() - started)

    def _merge(self, worker: int, tree: Tree, links: list[Changes], report: Report) -> None:
        """Replace the lent nodes by what is left of them."""
        queue, data = tree.queue, self._trees[tree]
        nodes, lent = unpack(report.open_nodes, links), len(queue.end_loan(worker))
        for _ in range(report.unresolved):
            queue.add_unresolved(nodes.pop())
        target, cutoff = tree.incumbent.target, tree.incumbent.cutoff
        for node in nodes:
            if node.bound < target:
                queue.add(node)
            elif node.bound < cutoff:
                queue.set_aside(node)
        tree.loop.count_nodes(report.nodes, report.undecided_points)
        if report.pseudocosts is not None:
            tree.brancher.pseudocosts.add(report.pseudocosts)
        if self._take_bounds(tree, report) or report.point is not None:
            data.fruitless = 0
        if lent:
            data.nodes_expected_until = self._limits.elapsed() + WAIT_FOR_NODES
        if lent >= data.batch_size and not any(node.bound < target for node in nodes):
            data.batch_size = min(
                2 * data.batch_size, LARGEST_BATCH
            )  # The worker ran out of nodes.
        self._record.count_gains(report.nodes)
        if tree.has_root:
            tree.update()

    def _take_bounds(self, tree: Tree, report: Report) -> bool:
        """True if the worker has found new ones. Its point, on which they rest, is here already."""
        if report.root_box is None and not report.is_root_pruned:
            return False
        with self._search.stats.technique("bounds from workers") as record:
            is_new = tree.narrow_root(None if report.is_root_pruned else report.root_box)
        record.count_gains(is_new)
        return is_new

    def _lose(self, worker: int, why: str) -> None:
        queue = self._running.pop(worker).tree.queue
        for node in queue.end_loan(worker):
            queue.add(node)
        self._pool.dismiss(worker)
        self._ready.discard(worker)
        self._megabytes.pop(worker, None)
        self._search.stats.technique("lost workers").count_calls()
        self._search.observer.note(f"A worker was lost, and its nodes go to others: {why}")
        self._failures += 1
        if self._size and self._failures >= FAILURES * self._size:
            self._is_alone = True
            self._search.observer.warning(f"Workers keep failing, so one core goes on alone: {why}")


def _pickled(message: object) -> bytes:
    return pickle.dumps(message, pickle.HIGHEST_PROTOCOL)
