"""The power and exponential transformations of signomial terms.

Both start from w >= m(x) or w <= m(x) for a monomial m in nonnegative columns, with the negative
powers moved to the other side, and change the variables so that the inequality becomes convex
(Lundell, Westerlund and Westerlund, "Some transformation techniques with applications in global
optimization"). Secants and tangents lead back to the LP's columns, so it needs no new ones.
"""

from collections.abc import Iterator

from sbb.cuts.cut_family import CutFamily, empty_aggregator
from sbb.cuts.signomial_cuts_kernel import logarithm_cuts
from sbb.cuts.signomials import Signomials, is_bilinear
from sbb.formulation.product_table import rows_of
from sbb.limits import polling
from sbb.optional.envelope_cuts import Inequality, corner_family
from sbb.standard.form_kernel import OVER, UNDER
from sbb.standard.monomials import Powers
from sbb.standard.standard_form import StandardForm


def power_family(standard: StandardForm, terms: Signomials) -> list[CutFamily]:
    """Take the root that leaves the smaller side edge-concave and the larger one concave."""
    inequalities = []
    for ratio in _ratios(standard, terms):
        smaller = {j: p for j, p in ratio.items() if p > 0}
        larger = {j: -p for j, p in ratio.items() if p < 0}
        root = (1 + 1e-9) * max([sum(larger.values()), *smaller.values()])
        smaller, larger = ({j: p / root for j, p in side.items()} for side in (smaller, larger))
        constant = {} if larger else {standard.one: 1.0}
        inequalities.append(Inequality([(1.0, smaller)], constant, larger))
    return corner_family("signomial_cuts", inequalities, len(standard.lower))


def exponential_family(standard: StandardForm, terms: Signomials) -> list[CutFamily]:
    """With x = exp(X) the inequality is linear in X. No corners are visited, so it is cheaper."""
    sums, total = rows_of(list(_ratios(standard, terms))), empty_aggregator(len(standard.lower))
    if not len(sums.column):
        return []
    return [
        CutFamily(
            "exponential_cuts",
            lambda lp, cuts: logarithm_cuts(sums, lp.box, lp.x, total, cuts),
            1,
            0.2 * len(sums.column),
        )
    ]


def _ratios(standard: StandardForm, terms: Signomials) -> Iterator[Powers]:
    """For each needed side, the exponents of the smaller side over the larger."""
    for column, sides in polling(terms.sides.items()):
        powers = terms.powers[column] | {column: -1.0}
        if not is_bilinear(terms.powers[column]) and all(standard.lower[j] >= 0 for j in powers):
            for side, sign in ((UNDER, 1), (OVER, -1)):
                if sides & side:
                    yield {j: sign * p for j, p in powers.items()}
