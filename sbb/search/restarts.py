"""The search of one block, begun again on a smaller model when its root fixes many integers."""

import math
from collections.abc import Callable

import numpy as np

from sbb.arrays import Floats
from sbb.model.model import Model
from sbb.primal.fix_and_solve import polish
from sbb.reformulate.presolve import presolve
from sbb.reformulate.reformulation import Reformulation
from sbb.search.diagnosis import why_unproven
from sbb.search.loop import Search
from sbb.search.setting import Setting

FIXED_SHARE = 0.2
MOST_RESTARTS = 3
ROUGH_FINDERS = ("LP point", "start point")
SYMMETRY_SHARE, SYMMETRY_DELAY = 0.25, 50_000


class BlockSearch:
    """It is the referee of its searches, and maps their points back to the block."""

    def __init__(
        self,
        model: Model,
        setting: Setting,
        judge: Callable[[Floats], float | None],
        announce: Callable[[str], None],
        known_point: Floats | None,
    ) -> None:
        self._setting, self._judge, self._announce = setting, judge, announce
        self._reformulation = Reformulation(model)
        self._restarts, self._earlier_bound = 0, -math.inf
        self.objective = math.inf
        self.point: Floats | None = None
        self.search = Search(model, self, setting, known_point)
        self._earlier_nodes = 0
        # The work after which symmetry is looked for; set once the root's cost is known.
        self._symmetry_due = 0.0 if setting.options.uses("symmetry", False) else math.inf
        self._may_seek_symmetry = setting.options.uses("symmetry", not self.search.strong.convex)

    def value(self, point: Floats) -> float | None:
        return self._judge(self._reformulation.back(point))

    def improved(self, point: Floats, value: float, finder: str) -> None:
        self.objective, self.point = value, self._reformulation.back(point)
        self._announce(finder)

    @property
    def bound(self) -> float:
        searched = max(self.search.bound, self._earlier_bound)
        return min(searched, self.objective, self._setting.ceiling)

    @property
    def nodes(self) -> int:
        return self._earlier_nodes + self.search.nodes

    def offer(self, point: Floats, finder: str) -> None:
        """Give the search a point of the block that was found elsewhere."""
        self.search.incumbent.offer(np.append(self._reformulation.forward(point), 1.0), finder)

    def step(self) -> None:
        if self._may_seek_symmetry:
            self._seek_symmetry()
        if not self.search.nodes and self.search.prepare_root() and self._is_worth_restarting():
            self._restart()
        else:
            self.search.step()

    def polish(self) -> None:
        """An LP's point meets curved terms only roughly, so move it to the local optimum."""
        search = self.search
        rough = search.incumbent.found_by in ROUGH_FINDERS and search.kit.form.needed.any()
        if rough and -math.inf < self.bound < self.objective - 1e-9 * abs(self.objective):
            polish(search.kit)

    def why_unproven(self) -> str:
        closed = self.bound >= self.search.bounder.target()
        return "" if closed else why_unproven(self.search.strong, self._setting.options)

    def _seek_symmetry(self) -> None:
        """Ordering rows cost a second root, so wait until the tree has cost a share of one."""
        ledger, known_point = self._setting.ledger, self.search.debug.point
        if self.search.nodes and self._symmetry_due == math.inf:
            self._symmetry_due = (1 + SYMMETRY_SHARE) * ledger.work + SYMMETRY_DELAY
        if ledger.work >= self._symmetry_due:
            from sbb.reformulate.symmetry import break_symmetry

            self._may_seek_symmetry = False
            if ordered := break_symmetry(self.search.model, ledger):
                self._earlier_bound = self.bound
                self._search_instead(ordered, known_point)

    def _is_worth_restarting(self) -> bool:
        search, options = self.search, self._setting.options
        if not (options.presolve and options.uses("restarts")) or self._restarts >= MOST_RESTARTS:
            return False
        integers = search.kit.integers[search.kit.integers < search.kit.standard.one]
        fixed = search.tree.root_box.lower[integers] == search.tree.root_box.upper[integers]
        return len(integers) >= 20 and fixed.mean() >= FIXED_SHARE

    def _restart(self) -> None:
        old, model = self.search, self.search.model
        self._restarts, self._earlier_bound = self._restarts + 1, self.bound
        lower, upper = (side.tolist() for side in old.tree.root_box)
        variables = tuple(
            variable._replace(lower=least, upper=most, start=None)
            for variable, least, most in zip(model.variables, lower, upper, strict=False)
        )
        with self._setting.ledger.account("restarts"):
            narrowed = Model(model.graph, variables, model.constraints, model.objective)
            smaller = presolve(narrowed, self._setting.options.feas_tol)
        old.debug.enter(old.tree.root_box)
        self._search_instead(smaller, old.debug.followed_point())

    def _search_instead(self, smaller: Reformulation, known_point: Floats | None) -> None:
        old = self.search
        if known_point is not None:
            known_point = smaller.forward(known_point)
        search = Search(smaller.model, self, self._setting, known_point, self.objective)
        search.bounder.gaps = old.bounder.gaps
        if old.incumbent.point is not None:
            search.incumbent.point = smaller.forward(old.incumbent.point)
        self._earlier_nodes += old.nodes
        self.search, self._reformulation = search, self._reformulation.then(lambda _: smaller)
