"""Which side of each term matters, and whether that side is convex.

If every row only gains from a smaller w = f(x), then w >= f(x) is all that the relaxation has to
enforce. Passing these needs down through monotone terms is the composition rule for convexity: a
model is convex if each side that is needed is a convex one.
"""

import math

from sbb.arrays import Codes
from sbb.limits import polling
from sbb.operators.functions_kernel import LOG, TAN, Function, shape, undefined_at
from sbb.operators.univariate_kernel import curvature, monotonicity
from sbb.standard.form_kernel import (
    LINEAR,
    MAXIMUM,
    OVER,
    PRODUCT,
    QUOTIENT,
    UNDER,
    Form,
    function_code,
    is_curved,
    is_function,
    is_perspective,
    perspective_of,
)
from sbb.standard.standard_form import Role, Row, StandardForm, Term

BOTH = UNDER | OVER
OPPOSITE = (0, OVER, UNDER, BOTH)


def with_sides(standard: StandardForm) -> Form:
    """The form's arrays, with the sides that matter within its current bounds."""
    form = standard.flatten()
    asked_sides(standard, form.needed)
    asked_sides(standard, form.relaxed, implied=True)
    for t, term in enumerate(polling(standard.terms)):
        if form.needed[t]:
            form.nonconvex[t] = form.needed[t] & ~_convex_sides(standard, term)
    return form


def asked_sides(
    standard: StandardForm, marks: Codes | None = None, implied: bool = False
) -> list[int]:
    """For each column, the sides that its users need. `marks` receives them for each term."""
    asked = [0] * len(standard.lower)
    for row in polling(standard.rows):
        if row.role is not Role.DEFINITION and (implied or row.role is not Role.IMPLIED):
            sides = _own_sides(row)
            for column, coefficient in row.linear.items():
                asked[column] |= sides if coefficient > 0 else OPPOSITE[sides]
    for t in polling(reversed(range(len(standard.terms)))):
        term = standard.terms[t]
        if term.implied:
            sides = BOTH if implied else 0
        else:
            sides = asked[term.result] & ~standard.replaced_sides.get(term.result, 0)
        if sides:
            for column, direction in _directions(standard, term):
                asked[column] |= sides if direction > 0 else OPPOSITE[sides] if direction else BOTH
        if term.kind != LINEAR:
            asked[term.right] |= _sides_for_domain(standard, term)
            if marks is not None:
                marks[t] = sides
    return asked


def row_sides(standard: StandardForm, asked: list[int]) -> list[int]:
    """For each row, the sides of its sum that are needed."""
    sides = [0 if row.role is Role.IMPLIED else _own_sides(row) for row in standard.rows]
    for term in standard.terms:
        if term.kind == LINEAR:
            sides[term.row] = asked[term.result]
    return sides


def may_leave_domain(standard: StandardForm, term: Term) -> bool:
    lower, upper = standard.lower[term.right], standard.upper[term.right]
    if not is_function(term.kind):
        return term.kind == QUOTIENT and lower <= 0 <= upper
    pole = lower <= 0 <= upper and undefined_at(Function(term.kind, term.exponent), 0.0)
    return pole or term.kind == TAN or bool(_sides_for_domain(standard, term))


def _own_sides(row: Row) -> int:
    minimised = row.upper < math.inf or row.role is Role.OBJECTIVE
    return UNDER * minimised | OVER * (row.lower > -math.inf)


def _sign(standard: StandardForm, column: int) -> int:
    return 1 if standard.lower[column] >= 0 else -1 if standard.upper[column] <= 0 else 0


def _directions(standard: StandardForm, term: Term) -> list[tuple[int, float]]:
    """For each argument: positive if the result rises with it, negative if it falls, else 0."""
    kind, left, right = term.kind, term.left, term.right
    if kind == LINEAR:
        return list(standard.summands(term.result)[0].items())
    if kind == PRODUCT:
        return [(left, _sign(standard, right)), (right, _sign(standard, left))]
    if kind == QUOTIENT:
        divisor = _sign(standard, right)
        return [(left, divisor), (right, -_sign(standard, left) * abs(divisor))]
    if is_perspective(kind):
        if kind == perspective_of(LOG):
            return [(left, 1), (right, 0)]
        return (
            [(left, _sign(standard, left)), (right, -1)]
            if term.exponent == 2
            else [(left, 0), (right, 0)]
        )
    if not is_function(kind):  # Floor, step and maximum all rise.
        return [(left, 1), (right, 1)]
    interval = standard.lower[left], standard.upper[left]
    return [(left, monotonicity(Function(kind, term.exponent), interval))]


def _convex_sides(standard: StandardForm, term: Term) -> int:
    """The sides that estimators enforce exactly, with no branching but on integers."""
    kind, left, right = term.kind, term.left, term.right
    lower, upper = standard.lower, standard.upper
    if kind == PRODUCT:
        for a, b in ((left, right), (right, left)):
            two_valued = (
                standard.integer[a] and upper[a] - lower[a] <= 1 and upper[b] - lower[b] < math.inf
            )
            if two_valued or lower[a] == upper[a]:
                return BOTH
        return 0
    if kind == QUOTIENT and lower[right] == upper[right]:
        return BOTH
    if not is_curved(kind):
        return UNDER if kind == MAXIMUM else 0
    if is_perspective(kind):
        bend = curvature(Function(function_code(kind), term.exponent), (-math.inf, math.inf))
    elif lower[left] == upper[left] or (standard.integer[left] and upper[left] - lower[left] <= 1):
        return BOTH
    else:
        bend = curvature(Function(kind, term.exponent), (lower[left], upper[left]))
    return UNDER if bend > 0 else OVER if bend < 0 else 0


def _sides_for_domain(standard: StandardForm, term: Term) -> int:
    """An argument at the edge of its function's domain is held there as if by a row."""
    if not is_function(term.kind) or term.result in standard.replaced_sides:
        return 0
    (start, end), *_ = shape(Function(term.kind, term.exponent))  # The domain comes first.
    lower, upper = standard.lower[term.left], standard.upper[term.left]
    return OVER * (-math.inf < start >= lower) | UNDER * (math.inf > end <= upper)
