"""Extend the multipliers of a model's rows to the rows that define and estimate its terms."""

from math import inf

from sbb.arrays import Floats
from sbb.jit.loader import entry, kernel
from sbb.lp.relaxation_kernel import add_plane
from sbb.lp.row_buffer_kernel import (
    BASIC,
    NEW_CUT,
    RowBuffer,
    copy_row,
    keep_first_rows,
    rows_in,
)
from sbb.standard.form_kernel import LINEAR, OVER, UNDER, Box, Form, Terms, is_curved
from sbb.standard.terms_kernel import FACETS, NO_PLANE, TANGENT_FACET, Plane, estimate_term


@kernel
def _weigh_last_row(buffer: RowBuffer, weight: float, weights: Floats, reduced: Floats) -> None:
    rows, row = buffer.rows, rows_in(buffer) - 1
    weights[row] = weight
    for k in range(rows.start[row], rows.start[row + 1]):
        reduced[rows.column[k]] -= weight * rows.value[k]


@kernel
def _tightest_plane(terms: Terms, t: int, box: Box, sign: float, x: Floats) -> Plane:
    """The estimator that bounds the result best at x, from below (sign 1) or above (sign -1)."""
    left, right = x[terms.left[t]], x[terms.right[t]]
    best, highest = NO_PLANE, -inf
    for facet in range(TANGENT_FACET if is_curved(terms.kind[t]) else 0, FACETS):
        plane = estimate_term(terms, t, box, sign, facet, (left, right))
        on_result, on_left, on_right, side = plane
        if sign * on_result > 0.0:
            height = (side - on_left * left - on_right * right) / abs(on_result)
            if height > highest:
                best, highest = plane, height
    return best


@entry
def weighted_rows(
    form: Form,
    box: Box,
    x: Floats,
    multipliers: Floats,
    reduced: Floats,
    buffer: RowBuffer,
    weights: Floats,
) -> None:
    """Gather rows that hold on the box, with weights that leave no cost on the auxiliary columns.

    The form's rows get `multipliers`. Then each term, from the last to the first, passes the
    reduced cost of its result on to its arguments through its estimator at x, as the chain rule
    does. `reduced` must begin as the cost. Writes `reduced`, `buffer` and `weights`.
    """
    terms = form.terms
    keep_first_rows(buffer, 0)
    for row in range(len(multipliers)):
        if multipliers[row] != 0.0 and copy_row(form.rows, row, buffer, box, NEW_CUT, BASIC):
            _weigh_last_row(buffer, multipliers[row], weights, reduced)
    for t in range(len(terms.kind) - 1, -1, -1):
        price = reduced[terms.result[t]]
        if price == 0.0:
            continue
        if terms.kind[t] == LINEAR:  # Its row has the coefficient -1 on the result.
            if copy_row(form.rows, terms.row[t], buffer, box, NEW_CUT, BASIC):
                _weigh_last_row(buffer, -price, weights, reduced)
        elif form.needed[t] & (UNDER if price > 0.0 else OVER):
            plane = _tightest_plane(terms, t, box, 1.0 if price > 0.0 else -1.0, x)
            if add_plane(terms, t, plane, buffer, box, NEW_CUT, BASIC):
                _weigh_last_row(buffer, price / plane[0], weights, reduced)
