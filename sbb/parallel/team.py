"""The coordinator's side: hand out regions, take in reports, and make up for lost workers."""

import math
import os
import pickle
import threading
import weakref
from concurrent.futures import Future
from dataclasses import dataclass
from typing import NamedTuple

from sbb.limits import CROWDED, resident_megabytes
from sbb.parallel.messages import Briefing, Pool, Report, Task
from sbb.parallel.processes import ProcessPool
from sbb.result import DebugPointLost
from sbb.search.block_search import BlockSearch
from sbb.search.loop import Search
from sbb.search.model_search import ModelSearch
from sbb.search.node_queue import Changes, Region
from sbb.search.parcel import pack, unpack
from sbb.system.cores import usable_cores

DEFAULT_CORES = 8  # at most
SHORTEST, LONGEST, TASK_SHARE = 0.1, 4.0, 0.05  # a task's seconds, and share of the time so far
FEWEST_REGIONS, MOST_REGIONS = 16, 2048  # in a task, if there are enough
WARM_BYTES = 20e6  # a second, from all workers together
PATIENCE, PATIENCE_SHARE = 5.0, 0.1  # a task this many seconds late, and share of the time, hangs
FRUITLESS = 6  # tasks of heuristics in a row, for each worker, before it rests
FAILURES = 3  # in a row, for each worker, before the coordinator goes on alone


def recruit(search: ModelSearch) -> "Team | None":
    """The coordinator counts as one of `threads`."""
    options = search.options
    if options.ray:
        from sbb.parallel.cluster import RayPool

        size = None if options.threads is None else max(options.threads - 1, 1)
        if size is None and options.ray == "local":
            size = max(usable_cores() - 1, 1)
        return Team(RayPool(options.ray, size, search.observer.warning), search)
    size = (options.threads or min(usable_cores(), DEFAULT_CORES)) - 1
    if options.memory_limit is not None:  # a worker will be as large as this process; leave room
        size = min(size, int(0.5 * CROWDED * options.memory_limit / resident_megabytes()) - 1)
    return Team(ProcessPool(size), search) if size > 0 else None


@dataclass
class _File:
    """What the team keeps about one search."""

    briefing: str
    papers: dict[str, bytes]
    findings: str | None = None
    appetite: int = FEWEST_REGIONS
    fruitless: int = 0


class _Duty(NamedTuple):
    block: BlockSearch
    search: Search  # the block may have restarted since
    links: list[Changes]
    task: Task
    report: Future[bytes]
    overdue: float


class Team:
    def __init__(self, pool: Pool, search: ModelSearch) -> None:
        self._pool, self._search, self._limits = pool, search, search.limits
        self._name = os.urandom(8).hex()
        self._files: weakref.WeakKeyDictionary[Search, _File] = weakref.WeakKeyDictionary()
        self._duties: dict[int, _Duty] = {}  # by worker
        self._megabytes: dict[int, float] = {}
        self._news = threading.Event()
        self._patience, self._failures = PATIENCE, 0
        self._record = search.stats.technique("workers")  # calls are tasks, gains their regions

    @property
    def is_waiting(self) -> bool:
        """Whether a worker has nothing to do."""
        return self._news.is_set() or len(self._duties) < self._pool.size

    def own_turn(self, blocks: list[BlockSearch], most: int) -> tuple[BlockSearch, int] | None:
        """A block and a number of regions for the coordinator. Or it waits a moment for news."""
        most = int(min(most, self._spare_nodes()))
        for block in blocks if most > 0 else ():
            if block.search.has_work:
                return block, most
        self._news.wait(0.02)
        return None

    def exchange(self) -> None:
        self._news.clear()
        now = self._limits.elapsed()
        for worker, duty in list(self._duties.items()):
            if duty.report.done():
                self._take_report(worker)
            elif now > duty.overdue:
                self._patience *= 2  # it may only have been slow
                self._lose(worker, "it does not answer")
        idle = [worker for worker in range(self._pool.size) if worker not in self._duties]
        blocks = self._search.unfinished() if idle else []
        while idle and blocks and self._assign(idle[-1], blocks, len(idle)):
            idle.pop()

    def disband(self) -> None:
        """Regions that are still lent stay in their trees."""
        self._pool.close()
        self._limits.workers_megabytes = 0.0

    def _spare_nodes(self) -> float:
        if self._search.options.node_limit is None:
            return math.inf
        promised = sum(duty.task.nodes for duty in self._duties.values())
        return self._search.options.node_limit - self._search.nodes - promised

    def _assign(self, worker: int, blocks: list[BlockSearch], idle: int) -> bool:
        """Give a worker regions if any can be spared, and otherwise heuristics to run."""
        nodes = self._spare_nodes()
        nodes = nodes if nodes == math.inf else nodes // (idle + 1)
        started = worker in self._megabytes  # no region is to wait for a worker's start
        for block in blocks if started and nodes > 0 else ():
            search, tree = block.search, block.search.tree
            regions = tree.waiting() + (tree.next is not None)
            if search.rooted and regions > 1:
                most = min(max(regions // (idle + 1), 1), self._file_of(block).appetite)
                if lent := tree.lend(worker, most, search.bounder.target()):
                    self._send(worker, block, lent, nodes)
                    return True
        file = self._file_of(blocks[0])
        if started and file.fruitless >= FRUITLESS * self._pool.size:
            return False
        file.fruitless += 1
        self._send(worker, blocks[0], [], 0)
        return True

    def _file_of(self, block: BlockSearch) -> _File:
        search, setting = block.search, block.setting
        if search not in self._files:
            briefing = Briefing(
                search.prepared,
                block.reformulation.back,
                block.judge,
                setting.options,
                setting.stats,
                setting.ceiling,
                search.debug.point,
            )
            name = os.urandom(8).hex()
            self._files[search] = _File(name, {name: _pickled(briefing)})
        file = self._files[search]
        if search.rooted and file.findings is None:
            file.findings = f"{file.briefing} root"
            file.papers[file.findings] = _pickled(search.root.findings())
        return file

    def _send(self, worker: int, block: BlockSearch, regions: list[Region], nodes: float) -> None:
        if not self._record.calls:
            self._search.observer.note(f"Workers beside the coordinator: {self._pool.size}")
        with self._record:
            search, file, now = block.search, self._file_of(block), self._limits.elapsed()
            seconds = min(max(TASK_SHARE * now, SHORTEST), LONGEST, 0.5 * self._limits.remaining())
            if not regions:
                seconds = min(seconds, 2 * SHORTEST) if worker in self._megabytes else 0.0
            links: list[Changes] = []
            task = Task(
                solve=self._name,
                block=self._search.searches.index(block),
                briefing=file.briefing,
                findings=file.findings,
                seed=(search.options.seed + 1 + worker) % 2**31,
                regions=pack(regions, links, WARM_BYTES * seconds / self._pool.size),
                seconds=seconds,
                nodes=nodes,
                value=search.incumbent.value,
                point=search.incumbent.point,
                gaps=search.bounder.gaps,
                experience=search.brancher.experience.copy() if regions else None,
                warm_bytes=WARM_BYTES * seconds / self._pool.size,
                depth_first=self._limits.crowded,
            )
            try:
                report = self._pool.submit(worker, _pickled(task), file.papers)
            except Exception as fault:  # no process can be started, or the cluster is gone
                report = Future()
                report.set_exception(fault)
            overdue = now + seconds + self._patience + PATIENCE_SHARE * now
            self._duties[worker] = _Duty(block, search, links, task, report, overdue)
            report.add_done_callback(lambda _: self._news.set())

    def _take_report(self, worker: int) -> None:
        block, search, links, _, future, _ = self._duties[worker]
        started = self._limits.elapsed()
        try:
            report: Report = pickle.loads(future.result())
        except DebugPointLost:
            raise
        except Exception as fault:
            return self._lose(worker, str(fault) or type(fault).__name__)
        self._megabytes[worker] = report.megabytes
        if self._pool.is_local:
            self._limits.workers_megabytes = sum(self._megabytes.values())
        if block in self._search.searches and report.point is not None:
            block.offer(report.point, report.finder)
            if block.objective > report.value + 1e-12 * abs(report.value):
                return self._lose(worker, "its point does not pass here")
        del self._duties[worker]
        if report.nodes:
            self._failures = 0
        self._search.stats.add_counts(report.tally, report.tolerance_steps)
        if block.search is search and block in self._search.searches:
            self._merge(worker, search, links, report)
        self._record.seconds += self._limits.elapsed() - started

    def _merge(self, worker: int, search: Search, links: list[Changes], report: Report) -> None:
        """Replace the lent regions by what is left of them."""
        tree, file = search.tree, self._files[search]
        regions, lent = unpack(report.regions, links), len(tree.end_loan(worker))
        for _ in range(report.abandoned):
            tree.abandon(regions.pop())
        target, cutoff = search.bounder.target(), search.incumbent.cutoff
        for region in regions:
            if region.bound < target:
                tree.add(region)
            elif region.bound < cutoff:
                tree.set_aside(region)
        search.nodes += report.nodes
        if report.experience is not None:
            search.brancher.experience += report.experience
        if report.point is not None:
            file.fruitless = 0
        if lent >= file.appetite and not any(region.bound < target for region in regions):
            file.appetite = min(2 * file.appetite, MOST_REGIONS)  # it ran out of work
        self._record.count_gains(report.nodes)
        if search.rooted:
            search.review()

    def _lose(self, worker: int, why: str) -> None:
        tree = self._duties.pop(worker).search.tree
        for region in tree.end_loan(worker):
            tree.add(region)
        self._pool.dismiss(worker)
        self._megabytes.pop(worker, None)
        self._search.stats.technique("lost workers").count_calls()
        self._search.observer.note(f"A worker was lost, and its regions go to others: {why}")
        self._failures += 1
        if self._pool.size and self._failures >= FAILURES * self._pool.size:
            self._pool.size = 0
            self._search.observer.warning(f"Workers keep failing, so one core goes on alone: {why}")


def _pickled(message: object) -> bytes:
    return pickle.dumps(message, pickle.HIGHEST_PROTOCOL)
