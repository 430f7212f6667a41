"""Wang's branching rule ("Global Optimization of Nonconvex Factorable Programs", section 5.2.1).

It splits one of the model's own variables, in the term that the LP misjudges most, at a place that
depends on where the variable's bounding polynomial is exact.
"""

import math

from sbb.arrays import Floats
from sbb.envelopes.subexpressions import is_natural_power
from sbb.lp.relaxation_kernel import term_violation
from sbb.standard.box_kernel import splittable
from sbb.standard.form_kernel import LINEAR, PRODUCT, Box, Form
from sbb.standard.standard_form import StandardForm, Term
from sbb.tolerances import WANG_BOUND_DISTANCE


def wang_split(
    standard: StandardForm, form: Form, box: Box, x: Floats, mean_value: bool
) -> tuple[int, float] | None:
    """A variable and where to split it. None if the worst term has no bounded one to split.

    `mean_value` says whether mean-value polynomials bound the other functions, or interpolants.
    """
    worst = _worst_term(standard, form, x)
    if worst is None:
        return None
    best, best_score, curved = None, 0.0, _curved_variables(standard, worst)
    for j in standard.origins([worst.result]):
        lower, upper, at = float(box.lower[j]), float(box.upper[j]), float(x[j])
        if upper - lower == math.inf:
            return None
        middle, to_bound = 0.5 * (lower + upper), min(at - lower, upper - at)
        if j not in curved:  # Products of bound factors are exact at the bounds.
            point, distance = at, to_bound
        elif mean_value:  # Its polynomial is exact in the middle.
            point, distance = middle, max(abs(at - middle), to_bound)
        else:  # An interpolant is exact at no place in particular.
            point, distance = middle, 0.5 * (upper - lower)
        central = distance > WANG_BOUND_DISTANCE * (upper - lower)
        if central and splittable(box, j) and (upper - lower) * distance > best_score:
            best, best_score = (j, point), (upper - lower) * distance
    return best


def _worst_term(standard: StandardForm, form: Form, x: Floats) -> Term | None:
    worst, largest = None, 0.0
    for t in form.nonconvex.nonzero()[0].tolist():
        gap = term_violation(form.terms, t, form.nonconvex[t], x)
        if gap > largest:
            worst, largest = standard.terms[t], gap
    return worst


def _curved_variables(standard: StandardForm, top: Term) -> set[int]:
    """The variables in which a term is not a polynomial."""
    reached, non_polynomial = {top.result}, []
    for term in reversed(standard.terms):
        if term.result in reached and not term.implied:
            if term.kind in (LINEAR, PRODUCT) or is_natural_power(term):
                reached.update(standard.arguments(term))
            else:
                non_polynomial.append(term.result)
    return set(standard.origins(non_polynomial))
