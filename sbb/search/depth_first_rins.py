"""A heuristic: search RINS's box depth first, with the tree's own bounding and branching.

Unlike a MIP on the linear relaxation, this sees the nonconvex terms, and can stop at any moment.
"""

import numpy as np

from sbb.heuristics.rins import neighbourhood
from sbb.heuristics.schedule import Schedule
from sbb.heuristics.toolkit import Toolkit, Visit, copy_of
from sbb.lp.row_buffer_kernel import WarmStart
from sbb.search.bounding import Bounder
from sbb.search.branching import Brancher
from sbb.search.node_queue import Region, apply_branch
from sbb.standard.form_kernel import Box

SHARE = 0.15
BEGINS = 400_000  # work
WORK = 40_000  # for one neighbourhood, and a hundredth of all work so far


class NeighbourhoodSearch:
    def __init__(
        self, kit: Toolkit, bounder: Bounder, brancher: Brancher, schedule: Schedule
    ) -> None:
        self._kit, self._bounder, self._brancher, self._schedule = kit, bounder, brancher, schedule
        self._record = kit.stats.technique("depth_first_rins")
        self._applies = len(kit.integers) > 0 and kit.options.uses("depth_first_rins")

    def run_if_due(self, root_box: Box, warm_start: WarmStart) -> None:
        kit, record = self._kit, self._record
        if not self._applies or kit.incumbent.point is None or kit.stats.work < BEGINS:
            return
        if record.budget(SHARE) > 0 and self._bounder.lp.solved:
            before = kit.incumbent.value
            with record:
                self._search(neighbourhood(kit, self._bounder.lp.x, root_box), warm_start)
            record.count_gains(kit.incumbent.gained_since(before))

    def _search(self, box: Box, warm_start: WarmStart) -> None:
        kit, bounder, lp = self._kit, self._bounder, self._bounder.lp
        deadline, pending = 1.01 * kit.stats.work + WORK, [(box, warm_start, 1)]
        while pending and kit.stats.work < deadline:
            box, warm_start, depth = pending.pop()
            bounder.debug.enter(box)
            if bounder.bound_region(box, warm_start, depth) >= bounder.target() or not lp.solved:
                continue
            warm_start = lp.warm_start()
            self._schedule.try_lp_point(lp.x)
            bounder.tighten_by_duals(box)
            if not self._brancher.fractional_count(lp.x):
                self._schedule.try_assignment(Visit(box, np.clip(lp.x, *box), warm_start, True))
            split = self._brancher.choose(
                box, bounder.value, kit.incumbent.cutoff, Region(0.0), quick=True
            )
            for branch in reversed(split.branches) if split and not split.blind else ():
                child = copy_of(box)
                if apply_branch(branch, kit.form.integer, child):
                    pending.append((child, warm_start, depth + 1))
