"""Which side of each term matters.

If every row only gains from a smaller w = f(x), then w >= f(x) is all that the relaxation has to
enforce. This halves the estimators, and spares convex models any spatial branching.
"""

import math

from sbb.arrays import Codes
from sbb.kernels.form import FLOOR, LINEAR, MAXIMUM, OVER, PRODUCT, QUOTIENT, UNDER, Form
from sbb.kernels.functions import Function, shape
from sbb.kernels.univariate import monotonicity
from sbb.limits import polling
from sbb.reformulate.standard_form import Role, StandardForm, Term

BOTH = UNDER | OVER
OPPOSITE = (0, OVER, UNDER, BOTH)


def with_sides(standard: StandardForm) -> Form:
    """The form's arrays, with the sides that matter within its current bounds."""
    form = standard.flatten()
    _mark(standard, form.needed, implied=False)
    _mark(standard, form.relaxed, implied=True)
    return form


def _passed_on(sides: int, direction: float) -> int:
    """The sides asked of an argument that the result rises (> 0) or falls (< 0) with."""
    return sides if direction > 0 else OPPOSITE[sides] if direction < 0 else sides and BOTH


def _mark(standard: StandardForm, marks: Codes, implied: bool) -> None:
    asked = [0] * len(standard.lower)
    for row in polling(standard.rows):
        if row.role is Role.DEFINITION or (row.role is Role.IMPLIED and not implied):
            continue
        sides = UNDER * (row.upper < math.inf or row.role is Role.OBJECTIVE)
        sides |= OVER * (row.lower > -math.inf)
        for column, coefficient in row.linear.items():
            asked[column] |= sides if coefficient > 0 else OPPOSITE[sides]
    for t in polling(reversed(range(len(standard.terms)))):
        term = standard.terms[t]
        sides = (BOTH if implied else 0) if term.implied else asked[term.result]
        if term.implied:
            asked[term.result] |= sides
        for column, direction in _directions(standard, term):
            asked[column] |= _passed_on(sides, direction)
        if term.kind != LINEAR:
            marks[t] = sides
            asked[term.right] |= _sides_for_domain(standard, term)


def _directions(standard: StandardForm, term: Term) -> list[tuple[int, float]]:
    def sign(column: int) -> int:
        return 1 if standard.lower[column] >= 0 else -1 if standard.upper[column] <= 0 else 0

    kind, _, left, right, parameter, _ = term
    if kind == LINEAR:
        return list(standard.summands(term.result)[0].items())
    if kind == PRODUCT:
        return [(left, sign(right)), (right, sign(left))]
    if kind == QUOTIENT:
        return [(left, sign(right)), (right, -sign(left) * abs(sign(right)))]
    if kind >= FLOOR:  # floor, step and maximum all rise
        return [(left, 1), (right, 1)] if kind == MAXIMUM else [(left, 1)]
    interval = standard.lower[left], standard.upper[left]
    return [(left, monotonicity(Function(kind, parameter), interval))]


def _sides_for_domain(standard: StandardForm, term: Term) -> int:
    """An argument at the edge of its function's domain is held there as if by a row."""
    lower, upper = standard.lower[term.right], standard.upper[term.right]
    if term.kind >= FLOOR:
        return BOTH if term.kind == QUOTIENT and lower <= 0 <= upper else 0
    (start, end), *_ = shape(Function(term.kind, term.parameter))
    return OVER * (-math.inf < start >= lower) | UNDER * (math.inf > end <= upper)
