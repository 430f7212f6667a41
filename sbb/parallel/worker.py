"""A worker: it runs the node loop on the nodes that it is handed, or works beside the root."""

import dataclasses
import pickle
import time
from collections.abc import Callable

import numpy as np

from sbb.arrays import Floats
from sbb.domain.domain import Changes
from sbb.heuristics.incumbent import Incumbent
from sbb.limits import Limits, resident_megabytes
from sbb.parallel.messages import Report, Task, WorkerSetup
from sbb.search.context import SolveContext
from sbb.search.packed_nodes import pack, unpack
from sbb.search.tree import Tree


class Worker:
    """It keeps a tree for each block from one task to the next."""

    def __init__(self) -> None:
        self._solve = ""
        self._copies: dict[int, _TreeCopy] = {}  # by block

    def work(self, message: bytes, read: Callable[[str], bytes]) -> bytes:
        """`read` fetches an attachment by its name."""
        task: Task = pickle.loads(message)
        if task.solve != self._solve:
            self._solve, self._copies = task.solve, {}
        with np.errstate(all="ignore"):
            copy = self._copies.get(task.block)
            if copy is None or copy.name != task.setup:
                copy = self._copies[task.block] = _TreeCopy(pickle.loads(read(task.setup)), task)
            if task.root and not copy.tree.has_root:
                copy.tree.adopt_root(pickle.loads(read(task.root)))
            return pickle.dumps(copy.do(task), pickle.HIGHEST_PROTOCOL)


class _TreeCopy:
    """A tree like the coordinator's, which checks its points just as that one does."""

    def __init__(self, setup: WorkerSetup, task: Task) -> None:
        self.name, self._back, self._stats = task.setup, setup.back, setup.stats
        seed = (setup.options.seed + 1 + task.worker) % 2**31
        options, ceiling = dataclasses.replace(setup.options, seed=seed), setup.ceiling
        context = SolveContext(
            options, setup.stats, Limits(), lambda _: None, ceiling, is_worker=True
        )
        incumbent = Incumbent(
            setup.problem, setup.checker, options, self._take_point, ceiling=ceiling
        )
        self.tree = Tree(setup.problem, incumbent, context, setup.known_point)
        self._beside_root = self.tree.beside_root()
        self._point: Floats | None = None
        self._finder = ""

    def _take_point(self, point: Floats, value: float, finder: str) -> None:
        self._point, self._finder = self._back(point), finder

    def do(self, task: Task) -> Report:
        tree, stats = self.tree, self._stats
        incumbent, pseudocosts = tree.incumbent, tree.brancher.pseudocosts
        tally, steps = stats.tally(), stats.tolerance_steps.copy()
        nodes, undecided = tree.nodes, tree.loop.undecided_points
        incumbent.set_gaps(task.gaps)
        if task.point is not None and task.value < incumbent.value:
            incumbent.keep(task.point, task.value, "")
        if task.pseudocosts is not None:
            pseudocosts.load(task.pseudocosts)
        links: list[Changes] = []
        tree.resume(unpack(task.open_nodes, links), task.depth_first)
        tree.set_heuristic_effort(task.heuristic_effort)

        is_root_open = self._work(task)

        return Report(
            pack([*tree.queue, *tree.queue.unresolved], links, task.warm_bytes),
            len(tree.queue.unresolved),
            tree.nodes - nodes,
            tree.loop.undecided_points - undecided,
            tree.domain.root_box if task.root_work and task.root_work.tightens_bounds else None,
            not is_root_open,
            incumbent.value,
            self._point if incumbent.value < task.value else None,
            self._finder,
            None if task.pseudocosts is None else pseudocosts.table() - task.pseudocosts,
            stats.tally() - tally,
            stats.tolerance_steps - steps,
            resident_megabytes(),
        )

    def _work(self, task: Task) -> bool:
        """Returns False if it has shown that the root has no point under the cutoff."""
        tree, incumbent = self.tree, self.tree.incumbent
        deadline, last_node = time.perf_counter() + task.seconds, tree.nodes + task.node_limit

        def has_time() -> bool:
            """A better point ends the task early, so that the others soon hear of it."""
            return time.perf_counter() < deadline and not incumbent.gained_since(task.value)

        if task.root_work:
            snapshot, tightens_bounds = task.root_work
            if not self._beside_root.adopt(snapshot):
                return False
            if tightens_bounds:
                return self._beside_root.tighten(has_time)
            self._beside_root.run_heuristics(has_time, task.worker)
            return True
        while has_time() and tree.queue.own_bound() < incumbent.target and tree.nodes < last_node:
            tree.loop.process_next()
            tree.after_node()
        return True
