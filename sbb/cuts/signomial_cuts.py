"""The power transformation of signomial terms.

It starts from w >= m(x) or w <= m(x) for a monomial m in nonnegative columns, and moves the
negative powers to the other side. Then it takes the root that leaves the smaller side edge-concave
and the larger one concave (Lundell, Westerlund and Westerlund, "Some transformation techniques with
applications in global optimization"). Facets and tangents lead back to the LP's own columns.
"""

from sbb.cuts.signomials import Signomials
from sbb.cuts.vertex_envelopes import Inequality, VertexEnvelopeCuts
from sbb.standard.monomials import Powers
from sbb.standard.standard_form import StandardForm
from sbb.tolerances import SIGNOMIAL_ROOT_MARGIN


class SignomialCuts(VertexEnvelopeCuts):
    name = "signomial_cuts"

    def __init__(self, standard: StandardForm, signomials: Signomials) -> None:
        inequalities = (_transformed(ratio, standard.one) for ratio in signomials.ratios())
        super().__init__(standard, inequalities)


def _transformed(ratio: Powers, one: int) -> Inequality:
    smaller = {j: p for j, p in ratio.items() if p > 0}
    larger = {j: -p for j, p in ratio.items() if p < 0}
    root = (1 + SIGNOMIAL_ROOT_MARGIN) * max([sum(larger.values()), *smaller.values()])
    smaller, larger = ({j: p / root for j, p in side.items()} for side in (smaller, larger))
    return Inequality([(1.0, smaller)], {} if larger else {one: 1.0}, larger)
