"""Wang's branching rule ("Global Optimization of Nonconvex Factorable Programs", section 5.2.1).

It splits one of the model's own variables, in the term that the LP misjudges most.
"""

import math

from sbb.arrays import Floats
from sbb.kernels.branching import VIOLATION, splittable
from sbb.kernels.form import OVER, PRODUCT, UNDER, Box, Form
from sbb.kernels.functions import POWER
from sbb.kernels.terms import term_value
from sbb.reformulate.standard_form import StandardForm, Term


def wang_split(standard: StandardForm, form: Form, box: Box, x: Floats) -> tuple[int, float] | None:
    """A variable and where to split it. None if the worst term has no bounded one to split."""
    worst, largest = None, 0.0
    for t in form.nonconvex.nonzero()[0].tolist():
        term = standard.terms[t]
        gap = term_value(form.terms, t, x[term.left], x[term.right]) - x[term.result]
        violated = abs(gap) > max(largest, VIOLATION * max(abs(x[term.result]), 1e-3))
        if violated and form.nonconvex[t] & (UNDER if gap > 0 else OVER):
            worst, largest = term, abs(gap)
    if worst is None:
        return None
    exact_at_ends = _is_polynomial(worst)
    best, best_score = None, 0.0
    for j in standard.origins([worst.result]):
        lower, upper = float(box.lower[j]), float(box.upper[j])
        if upper - lower == math.inf:
            return None
        # Products of bound factors are exact where the variable is at a bound, so a polynomial is
        # split at the LP's point. An interpolant is exact nowhere in particular: halve it.
        point = float(x[j]) if exact_at_ends else 0.5 * (lower + upper)
        distance = min(point - lower, upper - point)
        central = distance > 1e-3 * (upper - lower)
        if central and splittable(box, j) and (upper - lower) * distance > best_score:
            best, best_score = (j, point), (upper - lower) * distance
    return best


def _is_polynomial(term: Term) -> bool:
    whole = term.parameter > 0 and float(term.parameter).is_integer()
    return term.kind == PRODUCT or (term.kind == POWER and whole)
