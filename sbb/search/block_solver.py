"""The search of one block: a tree, and a new one after each restart or symmetry breaking."""

import math
from collections.abc import Callable, Iterable

import numpy as np

from sbb.arrays import Floats
from sbb.heuristics.incumbent import Incumbent
from sbb.heuristics.solution_checker import SolutionChecker
from sbb.problem import Problem, standardized
from sbb.reformulate.folding import Folding
from sbb.reformulate.reformulation import Reformulation
from sbb.search.context import SolveContext
from sbb.search.diagnosis import why_unproven
from sbb.search.restarts import is_worth_restarting, presolve_within
from sbb.search.tree import Tree
from sbb.standard.form_kernel import Box
from sbb.tolerances import LEAST_IMPROVEMENT

UNPOLISHED_FINDERS = ("LP point", "start point")
# Symmetry is looked for once the tree has cost this share of the root's work, and this much more.
SYMMETRY_SHARE, SYMMETRY_DELAY = 0.25, 50_000


class BlockSolver:
    """Its `point` is the tree's incumbent in the block's own variables, which outlast a restart."""

    def __init__(
        self,
        problem: Problem,
        context: SolveContext,
        folding: Folding,
        checker: SolutionChecker,
        announce: Callable[[str], None],
        known_point: Floats | None,
    ) -> None:
        self.model, self.context, self.checker = problem.model, context, checker
        self._folding, self._announce = folding, announce
        self.reformulation = Reformulation(self.model)  # It leads to the tree's model.
        self.kept = np.arange(len(self.model.variables))  # the block's variables that the tree has
        # This is what led to the tree's model: the box of each restart, and the work that was
        # allowed for finding symmetry.
        self.history: list[Box | float] = []
        self._earlier_bound, self._earlier_nodes = -math.inf, 0
        self._resumed_pruned_bound = self.objective = math.inf
        self.point: Floats | None = None
        self.tree = self._new_tree(problem, checker, known_point)
        # Unless it is forced, this work is set once the root's cost is known.
        self._symmetry_due = 0.0 if context.options.forces("symmetry") else math.inf
        self.may_seek_symmetry = context.options.uses("symmetry", not problem.extended.convex)

    @property
    def bound(self) -> float:
        searched = max(self.tree.bound, self._earlier_bound)
        return min(searched, self.objective, self.context.ceiling)

    @property
    def nodes(self) -> int:
        return self._earlier_nodes + self.tree.nodes

    @property
    def has_undecided_point(self) -> bool:
        """Whether the tree gave up on one point that it could not bound on the model as read."""
        return self.tree.loop.undecided_points > 0 and not self.tree.incumbent.checker.is_exact

    @property
    def has_pruned_too_much(self) -> bool:
        """Whether a run with a wider gap, which this one resumes, has kept it from closing."""
        return self._resumed_pruned_bound < self.tree.incumbent.target

    def prepare_for_node(self) -> bool:
        """Break symmetry and solve the root, if they are due. Returns whether a node is waiting.

        After a restart there is none, as the new tree has its root to solve.
        """
        if self._is_symmetry_due():
            self._break_symmetry(self.context.stats.work)
            self.may_seek_symmetry = False
        tree = self.tree
        if not tree.has_root and tree.solve_root() and self._is_worth_restarting():
            self._restart(tree.domain.root_box)
            return False
        return tree.queue.waiting() > 0

    def offer(self, point: Floats, finder: str) -> None:
        """Give the tree a point of the block that was found elsewhere."""
        value = self.checker.objective(point)
        if value is not None and value < self.objective:
            self.objective, self.point = value, point
            self.tree.incumbent.keep(self.reformulation.forward(point), value, finder)
            self._announce(finder)

    def replay(self, history: Iterable[Box | float]) -> None:
        """Come to the model that an earlier run with this history was searching."""
        for event in history:
            if not isinstance(event, Box):
                self._break_symmetry(event)
            elif len(event.lower) == len(self.kept):
                self._restart(event)

    def resume(self, bound: float, pruned_bound: float, may_seek_symmetry: bool) -> None:
        """Take over what an earlier run knew of the block."""
        self._earlier_bound = max(self._earlier_bound, bound)
        self._resumed_pruned_bound = pruned_bound
        self.tree.incumbent.note_pruned(pruned_bound)
        self.may_seek_symmetry &= may_seek_symmetry

    def polish(self) -> None:
        """An LP's point meets curved terms only roughly, so move it to the local optimum."""
        tree, objective = self.tree, self.objective
        rough = tree.incumbent.found_by in UNPOLISHED_FINDERS and tree.problem.form.needed.any()
        if rough and -math.inf < self.bound < objective - LEAST_IMPROVEMENT * abs(objective):
            tree.polish()

    def why_unproven(self) -> str:
        if self.bound >= self.tree.incumbent.target:
            return ""
        return why_unproven(self.tree.problem.extended, self.context.options)

    def _new_tree(self, problem: Problem, checker: SolutionChecker, known: Floats | None) -> Tree:
        options, ceiling = self.context.options, self.context.ceiling
        incumbent = Incumbent(problem, checker, options, self._take_point, self.objective, ceiling)
        return Tree(problem, incumbent, self.context, known)

    def _take_point(self, point: Floats, value: float, finder: str) -> None:
        self.objective, self.point = value, self.reformulation.back(point)
        self._announce(finder)

    def _is_symmetry_due(self) -> bool:
        """Symmetry-breaking rows cost a second root, so wait until the tree has cost a part of one.

        A resumed tree has waited in earlier runs, and a series of short ones would wait for ever.
        """
        if not self.may_seek_symmetry:
            return False
        work = self.context.stats.work
        if self.tree.nodes and self._symmetry_due == math.inf:
            wait = 0.0 if self.tree.is_resumed else SYMMETRY_SHARE * work + SYMMETRY_DELAY
            self._symmetry_due = work + wait
        return work >= self._symmetry_due

    def _break_symmetry(self, work: float) -> None:
        from sbb.presolve.symmetry import break_symmetry

        model = self.reformulation.model
        if ordered := break_symmetry(model, self.context.stats, work, self._folding):
            self._replace_tree(ordered, self.tree.debug.point, is_exact=True)
            self.history.append(work)

    def _is_worth_restarting(self) -> bool:
        tree, restarts = self.tree, sum(isinstance(event, Box) for event in self.history)
        return not tree.is_resumed and is_worth_restarting(
            tree.problem, tree.domain.root_box, restarts, self.context.options
        )

    def _restart(self, box: Box) -> None:
        """Presolve again within these bounds on the variables."""
        old, model = self.tree, self.reformulation.model
        box = Box(*(side[: len(model.variables)].copy() for side in box))
        old.domain.narrow_root(box)
        smaller = presolve_within(model, box, self.context.options, self.context.stats)
        old.debug.enter(old.domain.root_box)
        self._replace_tree(smaller, old.debug.followed_point(), is_exact=not smaller.counts)
        self.kept = self.kept[list(smaller.kept)]
        self.history.append(box)

    def _replace_tree(self, step: Reformulation, known: Floats | None, is_exact: bool) -> None:
        old, context = self.tree.incumbent, self.context
        known = None if known is None else step.forward(known)
        problem = standardized(step.model, self._folding, context.options, context.stats)
        tree = self._new_tree(problem, old.checker.after(step.back, is_exact), known)
        tree.incumbent.inherit(old, step.forward)
        self._earlier_bound, self._earlier_nodes = self.bound, self.nodes
        self.tree, self.reformulation = tree, self.reformulation.then(lambda _: step)
