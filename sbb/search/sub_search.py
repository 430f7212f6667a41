"""Search a neighbourhood with the node loop.

Unlike a MIP on the linear relaxation, this sees the nonlinear terms, and can stop at any moment.
It has an LP, cuts, proofs and pseudocosts of its own. So it may run in the middle of a node or of
the root, and nothing but its points reaches the tree.
"""

import math

from sbb.arrays import Floats
from sbb.cuts.separator import Separator
from sbb.domain.domain import Domain, copy_of
from sbb.envelopes.shared_subexpressions import SharedSubexpressions
from sbb.heuristics.heuristic import SolvedNode
from sbb.heuristics.neighbourhood import Neighbourhood
from sbb.heuristics.schedule import Schedule
from sbb.heuristics.sub_mip import SubMip
from sbb.search.best_estimate import BestEstimate
from sbb.search.branching import Brancher
from sbb.search.context import SolveContext
from sbb.search.debug_point import DebugPoint
from sbb.search.node_loop import NodeLoop
from sbb.search.node_lp import NodeLp, new_local_solver
from sbb.search.node_queue import Node, NodeQueue
from sbb.search.propagation import DomainPropagation
from sbb.standard.form_kernel import Box

# These pay only in a search that goes on to a proof.
LEFT_OUT = "strong_branching", "spatial_strong_branching", "probing_in_tree", "obbt_in_tree"
LOCAL_SHARE = 0.5  # No local solve starts while they have had this share of a sub-search's work.
SPARE_REPEATS = 10  # `SubSearchSchedule.is_repeating` explains this.


class SubSearch:
    def __init__(self, sub_mip: SubMip, context: SolveContext) -> None:
        """It works with the same problem, propagator, incumbent and local solves as `sub_mip`."""
        problem, fbbt, incumbent = sub_mip.problem, sub_mip.propagator, sub_mip.incumbent
        options, stats, limits = context.options.without(*LEFT_OUT), context.stats, context.limits
        # Like a worker, it keeps few nodes, and so needs only a small store of cuts.
        self._context = context = SolveContext(options, stats, limits, context.warn, is_worker=True)
        self._problem, self._incumbent, self._fbbt = problem, incumbent, fbbt
        box, debug = copy_of(problem.box), DebugPoint(problem.standard, None)
        self._schedule = schedule = SubSearchSchedule(
            problem, incumbent, sub_mip.fixer, [], options, stats, lambda: -math.inf
        )
        local = new_local_solver(problem, context)
        self._lp = lp = NodeLp(problem, local, incumbent, debug, context)
        unused = SharedSubexpressions(problem.standard, problem.form, stats)
        propagation = DomainPropagation(problem, fbbt, unused, incumbent, debug, box, context)
        brancher = Brancher(problem, fbbt, lp.relaxation, box, debug, options, stats)
        separator = Separator(lp.relaxation, stats)
        self._parts = propagation, lp, separator, schedule, brancher, incumbent, debug, context

    def search(
        self, neighbourhood: Neighbourhood, work: float, finder: str, depth_first: bool = False
    ) -> bool:
        """Returns whether it finished. Local solves come on top of the work."""
        problem, incumbent, stats = self._problem, self._incumbent, self._context.stats
        deadline, lp, schedule = stats.work + work, self._lp.relaxation, self._schedule
        if not self._fbbt.tighten(neighbourhood.box, incumbent.cutoff):
            return True
        neighbourhood.load(lp, problem, incumbent)
        if lp.solve(enough=incumbent.cutoff) >= incumbent.target:
            return True
        by_estimate = self._context.options.uses("best_estimate")
        queue = NodeQueue(BestEstimate(stats) if by_estimate else None)
        if depth_first:
            queue.switch_to_depth_first()
        queue.plunge_into(Node(-math.inf, depth=1, warm_start=lp.warm_start()))
        schedule.begin(finder)

        def is_finished() -> bool:
            return queue.own_bound() >= incumbent.target or schedule.is_repeating()

        domain = Domain(neighbourhood.box, problem.form.integer)
        loop = NodeLoop(problem, queue, domain, *self._parts)
        while queue.waiting() and stats.work - schedule.local_work < deadline and not is_finished():
            loop.process_next()
        return is_finished()


class SubSearchSchedule(Schedule):
    """The only heuristic within a sub-search is a local solve for each new assignment."""

    def begin(self, finder: str) -> None:
        self._finder, self._began, self.local_work = finder, self._stats.work, 0.0
        self._excess_repeats = 0

    def is_repeating(self) -> bool:
        """Whether the nodes with a solved assignment outnumber the others, by `SPARE_REPEATS`.

        The search is then closing a gap by spatial branches, which rarely gives a point.
        """
        return self._excess_repeats > SPARE_REPEATS

    def try_lp_point(self, x: Floats) -> None:
        self._incumbent.offer(x, self._finder)

    def run_due(self, node: SolvedNode, at_root: bool = False) -> None:
        work, assignment = self._stats.work, self._assignment_of(node)
        self._excess_repeats += 1 if assignment in self._tried else -1
        if assignment is None or assignment in self._tried:
            return
        if self.local_work <= LOCAL_SHARE * (work - self._began):
            self._tried.add(assignment)
            self._fixer.run(node.x, self._finder)
            self.local_work += self._stats.work - work

    def take_convex_optima(self) -> list[Floats]:
        """They are left for the tree's cut pool."""
        return []

    def last_resort(self, box: Box, x: Floats) -> None:
        """A node that can't be branched on is given up."""
