"""A heuristic: search RINS's neighbourhood depth first, with the node loop.

Unlike a MIP on the linear relaxation, this sees the nonconvex terms, and can stop at any moment.
"""

import math
from collections.abc import Callable
from random import Random

import numpy as np

from sbb.domain.domain import Domain, with_fixings
from sbb.heuristics.heuristic import SolvedNode
from sbb.heuristics.incumbent import Incumbent
from sbb.heuristics.rins import neighbourhood
from sbb.lp.relaxation import LpRelaxation
from sbb.lp.warm_start import WarmStart
from sbb.problem import Problem
from sbb.search.context import SolveContext
from sbb.search.node_loop import NodeLoop
from sbb.search.node_queue import Node, NodeQueue
from sbb.standard.form_kernel import Box

SHARE = 0.15
START_WORK = 400_000  # It first runs after this much work.
WORK, WORK_SHARE = 40_000, 0.01  # One neighbourhood gets this work, and this share of all so far.


class NeighbourhoodLoop(NodeLoop):
    """The node loop for a search that proves nothing, and so may drop any node."""

    def _run_heuristics(self, warm_start: WarmStart, bound: float) -> bool:
        lp = self._lp.relaxation
        if lp.solved:
            self._heuristics.try_lp_point(self._brancher.with_sets_rounded(lp.x))
        return lp.solved

    def _branch(self, node: Node, bound: float, warm_start: WarmStart) -> float:
        box, x = self._domain.box, self._lp.relaxation.x
        if self._brancher.is_integral(x):
            self._heuristics.try_assignment(SolvedNode(box, np.clip(x, *box), warm_start, True))
        split = self._brancher.choose(box, self._lp.value, self._incumbent.cutoff, node, quick=True)
        changes = self._domain.save(node.changes, node.depth)
        if split is None or split.is_fallback:
            return bound
        for branch, fixings in zip(split.branches[::-1], split.fixings[::-1], strict=True):
            # The bare bound change leads neither to a pseudocost nor to OBBT.
            bare, own = branch._replace(distance=0.0, spatial=False), with_fixings(changes, fixings)
            self._queue.add(Node(-math.inf, 0, node.depth + 1, own, bare, warm_start))
        return bound

    def _close(self, node: Node, bound: float) -> float:
        return bound


class DepthFirstRins:
    def __init__(
        self,
        problem: Problem,
        incumbent: Incumbent,
        random: Random,
        new_loop: Callable[[NodeQueue, Domain], NodeLoop],
        context: SolveContext,
    ) -> None:
        self._problem, self._incumbent, self._random = problem, incumbent, random
        self._new_loop, self._stats = new_loop, context.stats
        self._record = context.stats.technique("depth_first_rins")
        self._applies = len(problem.integers) > 0 and context.options.uses("depth_first_rins")

    def run_if_due(self, root_box: Box, lp: LpRelaxation, effort: float) -> None:
        """`effort` is the factor on its share."""
        incumbent, record = self._incumbent, self._record
        if not self._applies or incumbent.point is None or self._stats.work < START_WORK:
            return
        if record.budget(effort * SHARE) > 0 and lp.solved:
            before = incumbent.value
            with record:
                self._search(neighbourhood(self._problem, incumbent, self._random, lp.x, root_box))
            record.count_gains(incumbent.gained_since(before))

    def _search(self, box: Box) -> None:
        queue, deadline = NodeQueue(), (1 + WORK_SHARE) * self._stats.work + WORK
        queue.switch_to_depth_first()
        queue.plunge_into(Node(-math.inf, depth=1))
        loop = self._new_loop(queue, Domain(box, self._problem.form.integer))
        while queue.waiting() and self._stats.work < deadline:
            loop.process_next()
