"""Cuts from the convex envelope of a sum of terms in two or three inputs."""

from sbb.cuts.subexpression_cuts import SubexpressionCuts
from sbb.envelopes.shared_subexpressions import SharedSubexpressions
from sbb.envelopes.subexpressions import Subexpression
from sbb.envelopes.underestimator import Underestimator
from sbb.standard.form_kernel import LINEAR


class JointEnvelopes(SubexpressionCuts):
    name = "joint_envelopes"

    def __init__(self, shared: SharedSubexpressions, everywhere: bool) -> None:
        """Unless `everywhere`, it takes only the subexpressions on which it is known to pay."""
        if everywhere:
            super().__init__(shared, shared.joint)
        else:
            super().__init__(shared, list(filter(_inputs_recur, shared.joint_in_objective())))

    def _underestimator(
        self, shared: SharedSubexpressions, expression: Subexpression
    ) -> Underestimator:
        return shared.envelope(expression)


def _inputs_recur(expression: Subexpression) -> bool:
    """Whether each input feeds so many terms that relaxing them one by one loses much."""
    return sum(term.kind != LINEAR for term in expression.terms) >= 2 * len(expression.inputs)
