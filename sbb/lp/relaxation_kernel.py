"""Build a region's linear relaxation from the estimators of its terms, and refine it by cuts."""

from math import inf

import numpy as np

from sbb.arrays import Floats
from sbb.jit.loader import entry, kernel
from sbb.lp.row_buffer_kernel import (
    BASIC,
    DORMANT,
    IDLE,
    NEW_CUT,
    RowBuffer,
    WarmStart,
    close_row,
    copy_row,
    open_row,
    put,
    restore_cuts,
)
from sbb.operators.intervals_kernel import Interval, clip
from sbb.standard.form_kernel import (
    OVER,
    QUOTIENT,
    UNDER,
    Box,
    Form,
    Terms,
    is_curved,
    is_function,
    is_perspective,
)
from sbb.standard.terms_kernel import FACETS, Plane, estimate_term, interval_of, term_value

SLOTS = 2 * FACETS  # estimator rows for each term

# A cut must remove this share of its term's violation; otherwise branching serves better.
STRONG_CUT = 0.1


@kernel
def _add_plane(
    terms: Terms, t: int, plane: Plane, buffer: RowBuffer, box: Box, key: int, status: int
) -> bool:
    if not (plane[3] > -inf and open_row(buffer, 3)):
        return False
    put(buffer, terms.result[t], plane[0])
    put(buffer, terms.left[t], plane[1])
    put(buffer, terms.right[t], plane[2])
    return close_row(buffer, box, plane[3], inf, key, status)


@kernel
def _spread(x: Interval, facet: int) -> float:
    """Where the standing estimators touch: both ends and the middle, or near the finite end."""
    lower, upper = x
    if lower < -1e9 and upper > 1e9:
        lower, upper = -1.0, 1.0
    elif upper - lower > 1e9 * max(1.0, min(abs(lower), abs(upper))):
        if abs(lower) < abs(upper):
            upper = max(lower, 0.0) + max(1.0, abs(lower))
        else:
            lower = min(upper, 0.0) - max(1.0, abs(upper))
    return lower if facet == 0 else upper if facet == 1 else 0.5 * (lower + upper)


@entry
def assemble(form: Form, box: Box, warm: WarmStart, buffer: RowBuffer, dormant: RowBuffer) -> None:
    """Fill the program with the form's rows, estimators for this box, and the parent's cuts.

    Dormant rows go to the second program, which may be the same one.
    """
    terms, columns, row_count = form.terms, len(box.lower), len(form.rows.lower)
    buffer.used[0] = dormant.used[0] = 0
    for column in range(columns):
        buffer.column_status[column] = warm.statuses[column]
    for row in range(1, row_count):
        status = warm.statuses[columns + row]
        if status == DORMANT:
            copy_row(form.rows, row, dormant, box, columns + row, BASIC)
        else:
            copy_row(form.rows, row, buffer, box, columns + row, status if status < IDLE else BASIC)
    for t in range(len(terms.kind)):
        x, y = interval_of(box, terms.left[t]), interval_of(box, terms.right[t])
        for side in (UNDER, OVER):
            if not form.relaxed[t] & side:
                continue
            sign, first_slope = 1.0 if side == UNDER else -1.0, np.nan
            for facet in range(FACETS):
                at = _spread(x, facet), _spread(y, 2 if is_perspective(terms.kind[t]) else facet)
                plane = estimate_term(terms, t, box, sign, facet, at)
                if is_function(terms.kind[t]) and plane[1] == first_slope and plane[3] > -inf:
                    break  # the same line at both ends: a secant
                first_slope = plane[1] if facet == 0 and plane[3] > -inf else first_slope
                key = columns + row_count + SLOTS * t + FACETS * (side - 1) + facet
                status = warm.statuses[key]
                if status == DORMANT:
                    _add_plane(terms, t, plane, dormant, box, key, BASIC)
                else:
                    _add_plane(
                        terms, t, plane, buffer, box, key, status if status < IDLE else BASIC
                    )
    restore_cuts(buffer, box, warm.cuts)
    if buffer.used[0] == 0 and open_row(buffer, 0):  # HiGHS keeps no basis without a row
        buffer.rows.lower[0], buffer.rows.upper[0] = -inf, inf
        buffer.key[0], buffer.row_status[0], buffer.used[0] = columns, BASIC, 1


@entry
def add_tangents(form: Form, box: Box, x: Floats, buffer: RowBuffer) -> None:
    """Add the tangents at x for every convex side that is needed, violated or not."""
    terms = form.terms
    for t in range(len(terms.kind)):
        if is_curved(terms.kind[t]):
            for side in (UNDER, OVER):
                if form.needed[t] & ~form.nonconvex[t] & side:
                    at = x[terms.left[t]], x[terms.right[t]]
                    plane = estimate_term(terms, t, box, 1.0 if side == UNDER else -1.0, 2, at)
                    _add_plane(terms, t, plane, buffer, box, NEW_CUT, BASIC)


@kernel
def shortfall(terms: Terms, t: int, x: Floats) -> float:
    """How far a term's result lies under its true value; NaN where that is undefined."""
    return term_value(terms, t, x[terms.left[t]], x[terms.right[t]]) - x[terms.result[t]]


@entry
def separate_terms(form: Form, box: Box, x: Floats, buffer: RowBuffer, tolerance: float) -> int:
    """Add the estimators that touch at x, for the curved terms that x violates."""
    terms, added = form.terms, 0
    for t in range(len(terms.kind)):
        kind = terms.kind[t]
        if not is_curved(kind) and kind != QUOTIENT:
            continue
        w, left, right = x[terms.result[t]], x[terms.left[t]], x[terms.right[t]]
        gap = shortfall(terms, t, x)
        for side in (UNDER, OVER):
            sign = 1.0 if side == UNDER else -1.0
            if not form.relaxed[t] & side or sign * gap <= tolerance * max(abs(w), 1e-3):
                continue
            # Far out on a steep graph the tangent is nearly vertical. One nearer home cuts too.
            home, at = _spread(interval_of(box, terms.left[t]), 2), left
            plane = estimate_term(terms, t, box, sign, 2, (at, right))
            for _ in range(60):
                if not is_function(kind) or (plane[3] > -inf and abs(gap) < 1e6 * max(1.0, abs(w))):
                    break
                at = 0.5 * (at + home)
                nearer = estimate_term(terms, t, box, sign, 2, (at, right))
                depth = nearer[3] - nearer[0] * w - nearer[1] * left
                if nearer[3] > -inf and depth <= 0.0:
                    break
                plane, gap = nearer, depth if nearer[3] > -inf else inf
            depth = plane[3] - plane[0] * w - plane[1] * left - plane[2] * right
            if depth > max(clip(STRONG_CUT * abs(gap), 0.0, 1.0), tolerance * max(abs(w), 1e-3)):
                added += _add_plane(terms, t, plane, buffer, box, NEW_CUT, BASIC)
    return added
