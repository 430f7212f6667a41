"""The passes of sides.py over the rows and terms of a form."""

from math import inf
from typing import NamedTuple

from sbb.arrays import Codes, Flags
from sbb.jit.loader import entry, kernel
from sbb.operators.functions_kernel import LOG, TAN, Function, shape, undefined_at
from sbb.operators.univariate_kernel import curvature, monotonicity
from sbb.standard.form_kernel import (
    LINEAR,
    MAXIMUM,
    OVER,
    PRODUCT,
    QUOTIENT,
    UNDER,
    Box,
    Form,
    Terms,
    function_code,
    is_curved,
    is_function,
    is_perspective,
    perspective_of,
)

BOTH = UNDER | OVER


class Demands(NamedTuple):
    """Where the needs for sides start, and where they stop."""

    rows: Codes  # the sides of each row's sum that the row itself needs
    is_implied: Flags  # for each term
    of_implied: int  # the sides of an implied term that are needed
    replaced: Codes  # for each column, the sides of its term that other rows stand in for


@kernel
def _passed_on(sides: int, direction: float) -> int:
    """The needed sides of an argument; `direction` is as in `_directions`."""
    if direction > 0.0:
        return sides
    return (sides & UNDER) * OVER | (sides & OVER) // OVER if direction < 0.0 else BOTH


@kernel
def _function(terms: Terms, t: int) -> Function:
    return Function(function_code(terms.kind[t]), terms.exponent[t])


@kernel
def _sign(box: Box, column: int) -> int:
    return 1 if box.lower[column] >= 0.0 else -1 if box.upper[column] <= 0.0 else 0


@kernel
def _directions(terms: Terms, t: int, box: Box) -> tuple[int, int]:
    """For both arguments: positive if the result rises with it, negative if it falls, else 0."""
    kind, left, right = terms.kind[t], terms.left[t], terms.right[t]
    if kind == PRODUCT:
        return _sign(box, right), _sign(box, left)
    if kind == QUOTIENT:
        return _sign(box, right), -_sign(box, left) * abs(_sign(box, right))
    if kind == perspective_of(LOG):
        return 1, 0
    if is_perspective(kind):
        return (_sign(box, left), -1) if terms.exponent[t] == 2.0 else (0, 0)
    if not is_function(kind):  # Floor, step and maximum all rise.
        return 1, 1
    direction = monotonicity(_function(terms, t), (box.lower[left], box.upper[left]))
    return direction, direction


@kernel
def _sides_for_domain(terms: Terms, t: int, box: Box, replaced: Codes) -> int:
    """An argument at the edge of its function's domain is held there as if by a row."""
    if not is_function(terms.kind[t]) or replaced[terms.result[t]]:
        return 0
    start, end = shape(_function(terms, t)).domain
    lower, upper = box.lower[terms.left[t]], box.upper[terms.left[t]]
    return (OVER if -inf < start >= lower else 0) | (UNDER if inf > end <= upper else 0)


@entry
def ask_sides(form: Form, box: Box, demands: Demands, asked: Codes, marks: Codes) -> None:
    """Writes the sides that each column's users need to `asked`, and each term's to `marks`."""
    rows, terms = form.rows, form.terms
    for row in range(len(rows.lower)):
        if demands.rows[row]:
            for k in range(rows.start[row], rows.start[row + 1]):
                direction = 1.0 if rows.value[k] > 0.0 else -1.0
                asked[rows.column[k]] |= _passed_on(demands.rows[row], direction)
    for t in range(len(terms.kind) - 1, -1, -1):
        result, sides = terms.result[t], demands.of_implied
        if not demands.is_implied[t]:
            sides = asked[result] & ~demands.replaced[result]
        if terms.kind[t] == LINEAR:
            for k in range(rows.start[terms.row[t]], rows.start[terms.row[t] + 1]):
                if sides and rows.column[k] != result:
                    asked[rows.column[k]] |= _passed_on(sides, rows.value[k])
            continue
        if sides:
            of_left, of_right = _directions(terms, t, box)
            asked[terms.left[t]] |= _passed_on(sides, of_left)
            asked[terms.right[t]] |= _passed_on(sides, of_right)
        asked[terms.right[t]] |= _sides_for_domain(terms, t, box, demands.replaced)
        marks[t] = sides


@kernel
def _is_two_valued(form: Form, box: Box, column: int) -> bool:
    return form.integer[column] and box.upper[column] - box.lower[column] <= 1.0


@kernel
def _convex_sides(form: Form, t: int, box: Box) -> int:
    """The sides that estimators enforce exactly, with no branching but on integers."""
    terms, (lower, upper) = form.terms, box
    kind, left, right = terms.kind[t], terms.left[t], terms.right[t]
    if kind == PRODUCT:
        for a, b in ((left, right), (right, left)):
            if lower[a] == upper[a] or (_is_two_valued(form, box, a) and upper[b] - lower[b] < inf):
                return BOTH
        return 0
    if kind == QUOTIENT and lower[right] == upper[right]:
        return BOTH
    if not is_curved(kind):
        return UNDER if kind == MAXIMUM else 0
    if is_perspective(kind):
        bend = curvature(_function(terms, t), (-inf, inf))
    elif lower[left] == upper[left] or _is_two_valued(form, box, left):
        return BOTH
    else:
        bend = curvature(_function(terms, t), (lower[left], upper[left]))
    return UNDER if bend > 0 else OVER if bend < 0 else 0


@entry
def mark_nonconvex(form: Form, box: Box) -> None:
    """Writes `form.nonconvex`."""
    for t in range(len(form.needed)):
        if form.needed[t]:
            form.nonconvex[t] = form.needed[t] & ~_convex_sides(form, t, box)


@entry
def mark_leaving_domain(terms: Terms, box: Box, replaced: Codes, leaves: Flags) -> None:
    """Writes to `leaves` whether each term's argument may lie outside its domain."""
    for t in range(len(leaves)):
        kind, argument = terms.kind[t], terms.right[t]
        has_zero = box.lower[argument] <= 0.0 <= box.upper[argument]
        if is_function(kind):
            pole = has_zero and undefined_at(_function(terms, t), 0.0)
            leaves[t] = pole or kind == TAN or _sides_for_domain(terms, t, box, replaced) != 0
        else:
            leaves[t] = kind == QUOTIENT and has_zero
