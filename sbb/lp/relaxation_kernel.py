"""Build a node's LP relaxation from the estimators of its terms, and refine it by tangents."""

from math import inf

import numpy as np

from sbb.arrays import Codes, Floats
from sbb.jit.loader import entry, kernel
from sbb.lp.row_buffer_kernel import (
    BASIC,
    NEW_CUT,
    RowBuffer,
    activity,
    close_row,
    copy_row,
    keep_first_rows,
    keep_row,
    open_copy,
    open_row,
    put,
    rows_in,
)
from sbb.lp.warm_start_kernel import LAZY, SLACK, first_slot
from sbb.operators.intervals_kernel import Interval, clip
from sbb.standard.form_kernel import (
    OBJECTIVE,
    OVER,
    QUOTIENT,
    UNDER,
    Box,
    Form,
    Rows,
    Terms,
    is_curved,
    is_function,
    is_perspective,
)
from sbb.standard.terms_kernel import (
    FACETS,
    TANGENT_FACET,
    Plane,
    estimate_term,
    interval_of,
    term_value,
)
from sbb.tolerances import LAZY_ROW_VIOLATION, SMALLEST_SIZE, TERM_VIOLATION

# The estimators of a curved side touch it at these places of its argument's interval.
LOWER_END, UPPER_END, MIDDLE = range(FACETS)

WIDE = 1e9  # A wider interval is treated as infinite when the points of contact are chosen.
STRONG_CUT = 0.1  # A cut must remove this share of its term's violation, or branching is better.
STEEP = 1e6  # A tangent is too steep if the violation exceeds the result by this factor.
MOST_HALVINGS = 60


@kernel
def _exists(plane: Plane) -> bool:
    _, _, _, side = plane
    return side > -inf


@kernel
def _violation(plane: Plane, result: float, left: float, right: float) -> float:
    on_result, on_left, on_right, side = plane
    return side - on_result * result - on_left * left - on_right * right


@kernel
def add_plane(
    terms: Terms, t: int, plane: Plane, buffer: RowBuffer, box: Box, slot: int, status: int
) -> bool:
    if not (_exists(plane) and open_row(buffer, 3)):
        return False
    on_result, on_left, on_right, side = plane
    put(buffer, terms.result[t], on_result)
    put(buffer, terms.left[t], on_left)
    put(buffer, terms.right[t], on_right)
    return close_row(buffer, box, side, inf, slot, status)


@kernel
def _contact_point(x: Interval, place: int) -> float:
    """An end or the middle of the interval. A wide one is first cut short at its far ends."""
    lower, upper = x
    if lower < -WIDE and upper > WIDE:
        lower, upper = -1.0, 1.0
    elif upper - lower > WIDE * max(1.0, min(abs(lower), abs(upper))):
        if abs(lower) < abs(upper):
            upper = max(lower, 0.0) + max(1.0, abs(lower))
        else:
            lower = min(upper, 0.0) - max(1.0, abs(upper))
    return lower if place == LOWER_END else upper if place == UPPER_END else 0.5 * (lower + upper)


@kernel
def _basis_status(status: int) -> int:
    """HiGHS's status for one from a warm start."""
    return status if status < SLACK else BASIC


@kernel
def estimator(terms: Terms, t: int, box: Box, side: int, facet: int) -> Plane:
    """The plane that the LP of this box has in one of a term's slots."""
    x, y = interval_of(box, terms.left[t]), interval_of(box, terms.right[t])
    right = _contact_point(y, MIDDLE if is_perspective(terms.kind[t]) else facet)
    sign = 1.0 if side == UNDER else -1.0
    return estimate_term(terms, t, box, sign, facet, (_contact_point(x, facet), right))


@kernel
def assemble(form: Form, box: Box, statuses: Codes, buffer: RowBuffer, lazy: RowBuffer) -> None:
    """Fill the buffer with the form's rows, and the estimators for this box.

    Rows whose status is LAZY go to `lazy`, which may be the buffer itself.
    """
    terms, columns = form.terms, len(box.lower)
    keep_first_rows(buffer, 0)
    for column in range(columns):
        buffer.column_status[column] = statuses[column]
    for row in range(OBJECTIVE + 1, len(form.rows.lower)):
        slot = columns + row
        if statuses[slot] == LAZY:
            copy_row(form.rows, row, lazy, box, slot, BASIC)
        else:
            copy_row(form.rows, row, buffer, box, slot, _basis_status(statuses[slot]))
    for t in range(len(terms.kind)):
        for side in (UNDER, OVER):
            first_slope = np.nan
            for facet in range(FACETS if form.relaxed[t] & side else 0):
                plane = estimator(terms, t, box, side, facet)
                _, slope, _, _ = plane
                if is_function(terms.kind[t]) and slope == first_slope and _exists(plane):
                    break  # The line is the same at both ends, so this side has only a secant.
                if facet == LOWER_END and _exists(plane):
                    first_slope = slope
                slot = first_slot(form, t, side) + facet
                if statuses[slot] == LAZY:
                    add_plane(terms, t, plane, lazy, box, slot, BASIC)
                else:
                    add_plane(terms, t, plane, buffer, box, slot, _basis_status(statuses[slot]))


@kernel
def keep_one_row(form: Form, buffer: RowBuffer) -> None:
    """HiGHS keeps no basis without a row, so it gets a free one, in the objective's unused slot."""
    if rows_in(buffer) == 0 and open_row(buffer, 0):
        keep_row(buffer, -inf, inf, len(form.integer) + OBJECTIVE, BASIC)


@entry
def add_violated_rows(lazy: RowBuffer, box: Box, x: Floats, buffer: RowBuffer) -> int:
    """Move the lazy rows that x violates to the buffer, and count them. Writes both buffers."""
    rows, added = lazy.rows, 0
    for row in range(rows_in(lazy)):
        value = activity(rows, row, x)
        if max(value - rows.upper[row], rows.lower[row] - value) > LAZY_ROW_VIOLATION:
            added += copy_row(rows, row, buffer, box, lazy.slot[row], BASIC)
            rows.lower[row], rows.upper[row] = -inf, inf
    return added


@entry
def add_cutoff_row(rows: Rows, cutoff: float, buffer: RowBuffer, box: Box) -> bool:
    """Add objective <= cutoff as a cut, if `close_row` keeps it. Writes `buffer`."""
    return open_copy(rows, OBJECTIVE, buffer) and close_row(
        buffer, box, -inf, cutoff, NEW_CUT, BASIC
    )


@entry
def add_tangents(form: Form, box: Box, x: Floats, buffer: RowBuffer) -> None:
    """Add the tangent at x for every needed convex side, violated or not. Writes `buffer`."""
    terms = form.terms
    for t in range(len(terms.kind)):
        if is_curved(terms.kind[t]):
            for side in (UNDER, OVER):
                if form.needed[t] & ~form.nonconvex[t] & side:
                    sign, at = 1.0 if side == UNDER else -1.0, (x[terms.left[t]], x[terms.right[t]])
                    plane = estimate_term(terms, t, box, sign, TANGENT_FACET, at)
                    add_plane(terms, t, plane, buffer, box, NEW_CUT, BASIC)


@kernel
def shortfall(terms: Terms, t: int, x: Floats) -> float:
    """How far a term's result lies under its true value; NaN where that is undefined."""
    return term_value(terms, t, x[terms.left[t]], x[terms.right[t]]) - x[terms.result[t]]


@kernel
def is_violated(sides: int, gap: float, result: float) -> bool:
    """Whether a term with this shortfall and result is violated on one of these sides."""
    is_large = abs(gap) > TERM_VIOLATION * max(abs(result), SMALLEST_SIZE)
    return is_large and sides & (UNDER if gap > 0.0 else OVER) != 0


@entry
def term_violation(terms: Terms, t: int, sides: int, x: Floats) -> float:
    """By how much x violates the term on these sides, or 0. Writes nothing."""
    gap = shortfall(terms, t, x)
    return abs(gap) if is_violated(sides, gap, x[terms.result[t]]) else 0.0


@entry
def separate_terms(form: Form, box: Box, x: Floats, buffer: RowBuffer, tolerance: float) -> int:
    """Add a tangent for each curved term that x violates, and count them. Writes `buffer`."""
    terms, added = form.terms, 0
    for t in range(len(terms.kind)):
        kind = terms.kind[t]
        if not is_curved(kind) and kind != QUOTIENT:
            continue
        w, left, right = x[terms.result[t]], x[terms.left[t]], x[terms.right[t]]
        gap, negligible = shortfall(terms, t, x), tolerance * max(abs(w), SMALLEST_SIZE)
        for side in (UNDER, OVER):
            sign = 1.0 if side == UNDER else -1.0
            if not form.relaxed[t] & side or sign * gap <= negligible:
                continue
            # Far out on a steep graph the tangent is nearly vertical. So its point of contact
            # moves towards the middle of the interval, for as long as it still cuts x off.
            middle, at = _contact_point(interval_of(box, terms.left[t]), MIDDLE), left
            plane = estimate_term(terms, t, box, sign, TANGENT_FACET, (at, right))
            for _ in range(MOST_HALVINGS if is_function(kind) else 0):
                if _exists(plane) and abs(gap) < STEEP * max(1.0, abs(w)):
                    break
                at = 0.5 * (at + middle)
                nearer = estimate_term(terms, t, box, sign, TANGENT_FACET, (at, right))
                violation = _violation(nearer, w, left, 0.0)
                if _exists(nearer) and violation <= 0.0:
                    break
                plane, gap = nearer, violation if _exists(nearer) else inf
            required = max(clip(STRONG_CUT * abs(gap), 0.0, 1.0), negligible)
            if _violation(plane, w, left, right) > required:
                added += add_plane(terms, t, plane, buffer, box, NEW_CUT, BASIC)
    return added
