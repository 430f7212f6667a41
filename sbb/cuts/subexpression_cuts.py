"""What the families share whose cuts are planes under subexpressions."""

import math
from abc import abstractmethod

from sbb.cuts.cut_family import CutFamily
from sbb.cuts.subexpression_cuts_kernel import add_plane_cut
from sbb.envelopes.shared_subexpressions import MOST_SUBEXPRESSIONS, SharedSubexpressions
from sbb.envelopes.subexpressions import Subexpression
from sbb.envelopes.underestimator import Underestimator
from sbb.limits import polling
from sbb.lp.aggregator import empty_aggregator
from sbb.lp.relaxation import LpRelaxation
from sbb.lp.row_buffer_kernel import RowBuffer
from sbb.statistics import TechniqueStatistics
from sbb.tolerances import SUBEXPRESSION_VIOLATION

# This is the budget of a family whose subexpressions hold all the nonconvex terms.
BUDGET_SHARE, BASE_BUDGET = 0.45, 300_000
GAP_SHARE = 0.1  # Together, the cuts on the objective may give away this share of a node's gap.


class SubexpressionCuts(CutFamily):
    """A cut for each subexpression. A subclass chooses the subexpressions and the method."""

    # These cuts close the last digits of a gap, where the test of efficacy would turn them away.
    needs_selection = False

    def __init__(self, shared: SharedSubexpressions, chosen: list[Subexpression]) -> None:
        self.applies, form = bool(chosen), shared.form
        self._underestimators = [
            self._underestimator(shared, expression)
            for expression in polling(chosen[:MOST_SUBEXPRESSIONS])
        ]
        self._aggregator = empty_aggregator(len(form.integer))
        nonconvex = set(form.terms.result[form.nonconvex != 0].tolist())
        held = nonconvex.intersection(term.result for each in chosen for term in each.terms)
        self._coverage = max(len(held) / len(nonconvex), 0.05)

    @abstractmethod
    def _underestimator(
        self, shared: SharedSubexpressions, expression: Subexpression
    ) -> Underestimator:
        """The method that finds planes under one subexpression."""

    def should_run(self, depth: int, record: TechniqueStatistics) -> bool:
        return record.budget(self._coverage * BUDGET_SHARE, self._coverage * BASE_BUDGET) > 0

    def separate(self, lp: LpRelaxation, cuts: RowBuffer, gap: float) -> None:
        slack = GAP_SHARE * gap / len(self._underestimators)
        for under in polling(self._underestimators):
            summands = (under.weights * lp.x[under.members]).tolist()
            value = sum(summands)
            tolerance = SUBEXPRESSION_VIOLATION * max(sum(map(abs, summands)), 1.0)
            if under.in_objective and slack < math.inf:
                tolerance = max(tolerance, slack)
            intercept, height = under.plane(lp.box, lp.x, value, tolerance)
            if height > value + tolerance:
                add_plane_cut(
                    under.members, under.weights, under.inputs, under.slope, intercept, lp.box,
                    self._aggregator, cuts,
                )  # fmt: skip
