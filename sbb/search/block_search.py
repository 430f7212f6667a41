"""The search of one block, begun again on a new model after a restart or symmetry breaking."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from sbb.arrays import Floats, ints
from sbb.heuristics.fix_and_solve import polish
from sbb.model.check import Checker, dual_bound_at
from sbb.model.model import Model
from sbb.presolve.presolve import presolve
from sbb.reformulate.folding import Folding
from sbb.reformulate.reformulation import PointMap, Reformulation
from sbb.search.diagnosis import why_unproven
from sbb.search.loop import Search
from sbb.search.setting import Setting, prepare
from sbb.standard.form_kernel import Box

FIXED_SHARE = 0.2
MOST_RESTARTS = 3
ROUGH_FINDERS = ("LP point", "start point")
SYMMETRY_SHARE, SYMMETRY_DELAY = 0.25, 50_000


class Judge(NamedTuple):
    """Gives a block's point its checked objective, as minimised; or None if it is infeasible."""

    checker: Checker
    back: PointMap  # to the checker's model
    # This says that a point stands for one point of the model as read, and for no other. After
    # presolve it does not: sides are rounded outward, and then dominated points are dropped.
    is_exact: bool = False

    def __call__(self, point: Floats) -> float | None:
        value = self.checker.objective_if_feasible(self.back(point).tolist())
        return -value if value is not None and self.checker.model.objective.maximize else value

    def dual_bound(self, point: Floats) -> float:
        if not self.is_exact:
            return -math.inf
        return dual_bound_at(self.checker.model, self.back(point).tolist())


class BlockSearch:
    """It is the referee of its searches, and maps their points back to the block."""

    def __init__(
        self,
        model: Model,
        setting: Setting,
        folding: Folding,
        judge: Judge,
        announce: Callable[[str], None],
        known_point: Floats | None,
    ) -> None:
        self.model, self.setting, self.judge, self._announce = model, setting, judge, announce
        self._folding = folding
        self.reformulation = Reformulation(model)
        self.kept = np.arange(len(model.variables))  # the block's variables that the search has
        # What led to the search's model: the box of each restart, and the work that was allowed
        # for finding symmetry.
        self.history: list[Box | float] = []
        self.earlier_bound, self._earlier_nodes = -math.inf, 0
        self.objective = math.inf
        self.point: Floats | None = None
        self.search = Search(prepare(model, setting, folding), self, setting, known_point)
        # The work after which symmetry is looked for; set once the root's cost is known.
        self._symmetry_due = 0.0 if setting.options.forces("symmetry") else math.inf
        self.may_seek_symmetry = setting.options.uses("symmetry", not self.search.strong.convex)

    def value(self, point: Floats) -> float | None:
        return self.judge(self.reformulation.back(point))

    def dual_bound(self, point: Floats) -> float:
        return self.judge.dual_bound(self.reformulation.back(point))

    def improved(self, point: Floats, value: float, finder: str) -> None:
        self.objective, self.point = value, self.reformulation.back(point)
        self._announce(finder)

    @property
    def bound(self) -> float:
        searched = max(self.search.bound, self.earlier_bound)
        return min(searched, self.objective, self.setting.ceiling)

    @property
    def has_undecided_point(self) -> bool:
        """Whether the search gave up on one point that it could not bound on the model as read."""
        return self.search.undecided_points > 0 and not self.judge.is_exact

    @property
    def nodes(self) -> int:
        return self._earlier_nodes + self.search.nodes

    def offer(self, point: Floats, finder: str) -> None:
        """Give the search a point of the block that was found elsewhere."""
        value = self.judge(point)
        if value is not None and value < self.objective:
            self.objective, self.point = value, point
            self.search.incumbent.keep(self.reformulation.forward(point), value, finder)
            self._announce(finder)

    def step(self) -> None:
        if self.may_seek_symmetry:
            self._seek_symmetry()
        search = self.search
        if not search.rooted and search.prepare_root() and self._is_worth_restarting():
            self._restart(search.tree.root_box)
        elif search.tree.next or search.tree.waiting():
            search.step()

    def replay(self, history: list[Box | float]) -> None:
        """Come to the model that an earlier run with this history was searching."""
        for event in history:
            if not isinstance(event, Box):
                self._break_symmetry(event)
            elif len(event.lower) == len(self.kept):
                self._restart(event)

    def polish(self) -> None:
        """An LP's point meets curved terms only roughly, so move it to the local optimum."""
        search = self.search
        rough = search.incumbent.found_by in ROUGH_FINDERS and search.kit.form.needed.any()
        if rough and -math.inf < self.bound < self.objective - 1e-9 * abs(self.objective):
            polish(search.kit)

    def why_unproven(self) -> str:
        closed = self.bound >= self.search.bounder.target()
        return "" if closed else why_unproven(self.search.strong, self.setting.options)

    def _seek_symmetry(self) -> None:
        """Ordering rows cost a second root, so wait until the tree has cost a share of one.

        A resumed tree has waited in earlier runs, and a series of short ones would wait for ever.
        """
        work = self.setting.stats.work
        if self.search.nodes and self._symmetry_due == math.inf:
            wait = 0.0 if self.search.resumed else SYMMETRY_SHARE * work + SYMMETRY_DELAY
            self._symmetry_due = work + wait
        if work >= self._symmetry_due:
            self._break_symmetry(work)
            self.may_seek_symmetry = False

    def _break_symmetry(self, work: float) -> None:
        from sbb.presolve.symmetry import break_symmetry

        if ordered := break_symmetry(
            self.reformulation.model, self.setting.stats, work, self._folding
        ):
            self._search_instead(ordered, self.search.debug.point)
            self.history.append(work)

    def _is_worth_restarting(self) -> bool:
        search, options = self.search, self.setting.options
        if search.resumed or not (options.presolve and options.uses("restarts")):
            return False
        integers = search.kit.integers[search.kit.integers < search.kit.standard.one]
        fixed = search.tree.root_box.lower[integers] == search.tree.root_box.upper[integers]
        restarts = sum(isinstance(event, Box) for event in self.history)
        return restarts < MOST_RESTARTS and len(integers) >= 20 and fixed.mean() >= FIXED_SHARE

    def _restart(self, box: Box) -> None:
        """Presolve again within these bounds on the variables."""
        old, model = self.search, self.reformulation.model
        box = Box(*(side[: len(model.variables)].copy() for side in box))
        old.tree.narrow_root(ints(np.arange(len(box.lower))), *box)
        variables = tuple(
            variable._replace(lower=least, upper=most, start=None)
            for variable, least, most in zip(
                model.variables, box.lower.tolist(), box.upper.tolist(), strict=True
            )
        )
        with self.setting.stats.technique("restarts"):
            narrowed = Model(model.graph, variables, model.constraints, model.objective)
            smaller = presolve(narrowed, self.setting.options.feas_tol)
        old.debug.enter(old.tree.root_box)
        self._search_instead(smaller, old.debug.followed_point())
        self.kept = self.kept[list(smaller.kept)]
        self.judge = self.judge._replace(is_exact=self.judge.is_exact and not smaller.counts)
        self.history.append(box)

    def _search_instead(self, smaller: Reformulation, known_point: Floats | None) -> None:
        old, setting = self.search, self.setting
        if known_point is not None:
            known_point = smaller.forward(known_point)
        search = Search(
            prepare(smaller.model, setting, self._folding),
            self,
            setting,
            known_point,
            self.objective,
        )
        search.bounder.gaps = old.bounder.gaps
        search.incumbent.dropped_bound = min(
            search.incumbent.dropped_bound, old.incumbent.dropped_bound
        )
        if old.incumbent.point is not None:
            search.incumbent.point = smaller.forward(old.incumbent.point)
        self.earlier_bound, self._earlier_nodes = self.bound, self.nodes
        self.search, self.reformulation = search, self.reformulation.then(lambda _: smaller)
