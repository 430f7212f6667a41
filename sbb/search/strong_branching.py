"""Strong branching: bound both children of a candidate by a few pivots."""

import math

from sbb.domain.domain import Branch, copy_of
from sbb.domain.fbbt import Propagator
from sbb.lp.relaxation import LpRelaxation
from sbb.search.pseudocosts import Pseudocosts
from sbb.standard.box_kernel import copy_box
from sbb.standard.form_kernel import Box
from sbb.statistics import Statistics

ITERATIONS = 60
SHARE, BASE_BUDGET = 0.25, 300_000


class StrongBranching:
    def __init__(
        self,
        propagator: Propagator,
        lp: LpRelaxation,
        root_box: Box,
        pseudocosts: Pseudocosts,
        stats: Statistics,
    ) -> None:
        self._propagator, self._lp, self._pseudocosts = propagator, lp, pseudocosts
        self._record, self._trial = stats.technique("strong_branching"), copy_of(root_box)

    def is_affordable(self) -> bool:
        return self._record.fixed_budget(SHARE, BASE_BUDGET) > 0

    def bounds(
        self, box: Box, branches: tuple[Branch, Branch], cutoff: float, basis: object
    ) -> tuple[float, float]:
        """Dual bounds of the children. The LP's solution is that of the last trial afterwards."""
        with self._record:
            first, second = (self._bound(box, branch, cutoff, basis) for branch in branches)
        self._record.count_gains(max(first, second) >= cutoff)
        return first, second

    def _bound(self, box: Box, branch: Branch, cutoff: float, basis: object) -> float:
        lp, bound = self._lp, math.inf
        copy_box(box, self._trial)
        branch.apply(lp.form.integer, self._trial)
        if self._propagator.tighten(self._trial, cutoff, branch.column):
            lp.update_bounds(self._trial)
            lp.return_to(basis)
            bound = lp.solve(ITERATIONS, cutoff)
        self._pseudocosts.update(branch, bound, cutoff)
        return bound
