"""Conflict analysis: keep a few bounds that rule out a pruned node, and propagate that no-good."""

import math

import numpy as np

from sbb.arrays import Ints, ints
from sbb.domain.domain import copy_of
from sbb.domain.dual_proofs import DualProofs
from sbb.domain.dual_proofs_kernel import Proofs
from sbb.domain.fbbt import Propagator
from sbb.domain.learned_bounds import LearnedBounds
from sbb.lp.row_buffer import empty_rows
from sbb.optional.no_goods_kernel import (
    LONGEST_NO_GOOD,
    BoundList,
    NoGoodPool,
    find_no_good,
    propagate_no_goods,
)
from sbb.standard.box_kernel import copy_box, narrow_columns
from sbb.standard.form_kernel import Box
from sbb.statistics import Statistics

MOST_NO_GOODS = 1000
OLDEST_NO_GOOD = 2000  # One that has done nothing at this many nodes makes way for the next.
ACTIVITY_DECAY = 0.98
SHARE, BASE_BUDGET = 0.05, 20_000

NO_PROOFS = Proofs(empty_rows(0, 0), np.zeros(0), np.zeros(0, np.int32))


class NoGoods:
    """A pool of no-goods that hold on the root's box. They stay valid as the cutoff falls."""

    def __init__(
        self,
        propagator: Propagator,
        learned: LearnedBounds,
        integers: Ints,
        root_box: Box,
        stats: Statistics,
    ) -> None:
        self._propagator, self._learned, self._integers = propagator, learned, integers
        self._root_box, self._stats, self._record = root_box, stats, stats.technique("no_goods")
        places = MOST_NO_GOODS * LONGEST_NO_GOOD
        self._bounds = BoundList(np.zeros(places, np.int32), np.zeros(places))
        self._length, self._age = np.zeros((2, MOST_NO_GOODS), np.int32)
        self._count = 0
        self._activity = np.zeros(2 * len(root_box.lower))  # of each side, in recent no-goods
        # Replays start from `_start`, which is the root's box as propagated under `_cutoff`.
        self._start, self._box, self._trial = (copy_of(root_box) for _ in range(3))
        self._cutoff, self._start_is_feasible = math.nan, False

    def tighten(self, box: Box, cutoff: float) -> bool:
        """Go on with a box that FBBT has tightened. False if it is empty."""
        if not self._count:
            return True
        with self._record:
            feasible, acted = self._propagator.run_kernel(
                propagate_no_goods, box, cutoff, self._pool()
            )
            self._stats.add_work(5 + 0.02 * self._count + 0.1 * acted * self._propagator.work)
        self._record.count_gains(acted)
        return feasible

    def learn(self, pruned: Box, cutoff: float, proofs: DualProofs | None) -> BoundList | None:
        """Look for a no-good among a node's bounds, and return it if one is kept."""
        if self._record.budget(SHARE, BASE_BUDGET) <= 0:
            return None
        with self._record:
            if not self._prepare_start(cutoff):
                return None
            bounds, kept = self._candidates(pruned), proofs.kept() if proofs else NO_PROOFS
            copy_box(self._start, self._box)
            length, replays = self._propagator.run_kernel(
                find_no_good, self._box, cutoff, kept, self._pool(), bounds, self._trial
            )
            self._stats.add_work(40 + replays * (2 + 0.1 * self._propagator.work))
            if not 0 < length <= LONGEST_NO_GOOD:
                return None
            no_good = BoundList(bounds.side[:length], bounds.limit[:length])
            self._keep(no_good)
        return no_good

    def ruled_out(self, no_good: BoundList) -> Box:
        """The part of the root's box in which all these bounds hold."""
        box, is_lower = copy_of(self._root_box), no_good.side % 2 == 1
        lower = np.where(is_lower, no_good.limit, -math.inf)
        upper = np.where(is_lower, math.inf, no_good.limit)
        narrow_columns(self._propagator.form.integer, box, no_good.side // 2, lower, upper)
        return box

    def _pool(self) -> NoGoodPool:
        return NoGoodPool(self._bounds, self._length[: self._count], self._age)

    def _prepare_start(self, cutoff: float) -> bool:
        if cutoff != self._cutoff:
            self._cutoff, start = cutoff, self._start
            copy_box(self._root_box, start)
            feasible = self._learned.tighten(start, cutoff)
            self._start_is_feasible = feasible and self._propagator.tighten(start, cutoff)
        return self._start_is_feasible

    def _candidates(self, pruned: Box) -> BoundList:
        """The most active come first. Then lower bounds do, as a binary at 1 implies more."""
        integers, start = self._integers, self._start
        raised = integers[pruned.lower[integers] > start.lower[integers]]
        lowered = integers[pruned.upper[integers] < start.upper[integers]]
        sides = np.concatenate([2 * raised + 1, 2 * lowered])
        limits = np.concatenate([pruned.lower[raised], pruned.upper[lowered]])
        order = np.argsort(-self._activity[sides], kind="stable")
        return BoundList(ints(sides[order]), limits[order])

    def _keep(self, no_good: BoundList) -> None:
        k = int(self._age.argmax())
        if self._count < MOST_NO_GOODS and self._age[k] < OLDEST_NO_GOOD:
            k, self._count = self._count, self._count + 1
        self._length[k], self._age[k] = len(no_good.side), 0
        places = slice(k * LONGEST_NO_GOOD, k * LONGEST_NO_GOOD + len(no_good.side))
        self._bounds.side[places], self._bounds.limit[places] = no_good
        self._activity *= ACTIVITY_DECAY
        self._activity[no_good.side] += 1
