"""A worker: it runs the ordinary node loop on the regions that it is handed."""

import dataclasses
import math
import pickle
import time
from collections.abc import Callable

import numpy as np

from sbb.arrays import Floats
from sbb.limits import Limits, resident_megabytes
from sbb.parallel.messages import Briefing, Report, Task
from sbb.search.loop import Search
from sbb.search.node_queue import Changes
from sbb.search.parcel import pack, unpack
from sbb.search.setting import Setting


class Worker:
    def __init__(self) -> None:
        self._solve = ""
        self._copies: dict[int, _SearchCopy] = {}  # by block

    def work(self, message: bytes, read: Callable[[str], bytes]) -> bytes:
        """`read` fetches a paper by its name."""
        task: Task = pickle.loads(message)
        if task.solve != self._solve:
            self._solve, self._copies = task.solve, {}
        with np.errstate(all="ignore"):
            copy = self._copies.get(task.block)
            if copy is None or copy.name != task.briefing:
                briefing = pickle.loads(read(task.briefing))
                copy = self._copies[task.block] = _SearchCopy(briefing, task)
            if task.findings and not copy.search.rooted:
                copy.search.root.adopt(pickle.loads(read(task.findings)))
                copy.search.rooted = True
            return pickle.dumps(copy.do(task), pickle.HIGHEST_PROTOCOL)


class _SearchCopy:
    """It is the referee of its search, and checks points just as the coordinator does."""

    def __init__(self, briefing: Briefing, task: Task) -> None:
        self.name, self._back, self._judge = task.briefing, briefing.back, briefing.judge
        options = dataclasses.replace(briefing.options, seed=task.seed)
        setting = Setting(options, briefing.stats, Limits(), lambda _: None, briefing.ceiling)
        self.search = Search(briefing.prepared, self, setting, briefing.known_point)
        self.search.approximate_at = math.inf  # that is for the coordinator
        self._point: Floats | None = None
        self._finder = ""

    def value(self, point: Floats) -> float | None:
        return self._judge(self._back(point))

    def dual_bound(self, point: Floats) -> float:
        return self._judge.dual_bound(self._back(point))

    def improved(self, point: Floats, value: float, finder: str) -> None:
        self._point, self._finder = self._back(point), finder

    def do(self, task: Task) -> Report:
        search, tree, stats = self.search, self.search.tree, self.search.kit.stats
        tally, nodes = stats.tally(), search.nodes
        stats.tolerance_steps.clear()
        search.bounder.gaps = task.gaps
        if task.point is not None and task.value < search.incumbent.value:
            search.incumbent.keep(task.point, task.value, "")
        if task.experience is not None:
            search.brancher.experience[:] = task.experience
        tree.capacity = 0 if task.depth_first else math.inf
        links: list[Changes] = []
        search.resume(unpack(task.regions, links))

        self._work(task)

        learned = None if task.experience is None else search.brancher.experience - task.experience
        value = search.incumbent.value
        return Report(
            pack([*tree, *tree.abandoned], links, task.warm_bytes),
            len(tree.abandoned),
            search.nodes - nodes,
            value,
            self._point if value < task.value else None,
            self._finder,
            learned,
            stats.tally() - tally,
            stats.tolerance_steps,
            resident_megabytes(),
        )

    def _work(self, task: Task) -> None:
        """A better point ends the task early, so that the others soon hear of it."""
        search, scouting = self.search, not len(task.regions.regions)
        deadline, last_node = time.perf_counter() + task.seconds, search.nodes + task.nodes
        while time.perf_counter() < deadline and not search.incumbent.gained_since(task.value):
            if scouting:
                if not search.root.scout():
                    break
            elif search.tree.own_bound() < search.bounder.target() and search.nodes < last_node:
                search.step()
            else:
                break
