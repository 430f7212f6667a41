"""Choose which of a round's candidate cuts enter the LP."""

import math
from typing import NamedTuple

from sbb.arrays import Floats
from sbb.jit.loader import entry, kernel
from sbb.lp.row_buffer_kernel import (
    BASIC,
    NEW_CUT,
    RowBuffer,
    activity,
    copy_row,
    keep_first_rows,
    rows_in,
)
from sbb.standard.form_kernel import Box, Rows
from sbb.tolerances import LEAST_EFFICACY, SMALLEST_DIVISOR

MOST_PARALLEL = 0.9  # This is the largest cosine between two cuts that are taken together.


class Selection(NamedTuple):
    longest: int  # A cut with more entries is too dense for the LP.
    scores: Floats  # Each candidate has one, which is 0 once it is taken or ruled out.
    normal: Floats  # This is the unit normal of the cut just taken, and all zeros between calls.


@kernel
def _norm(rows: Rows, row: int) -> float:
    total = SMALLEST_DIVISOR
    for k in range(rows.start[row], rows.start[row + 1]):
        total += rows.value[k] * rows.value[k]
    return math.sqrt(total)


@kernel
def row_violation(rows: Rows, row: int, x: Floats) -> float:
    value = activity(rows, row, x)
    return max(value - rows.upper[row], rows.lower[row] - value)


@entry
def select(
    cuts: RowBuffer, box: Box, x: Floats, limit: int, selection: Selection, buffer: RowBuffer
) -> int:
    """Copy the most efficacious cuts to `buffer`, but none nearly parallel to one copied.

    Returns their number. Writes `buffer` and `selection`, and empties `cuts`.
    """
    longest, scores, normal = selection
    rows, count, taken = cuts.rows, rows_in(cuts), 0
    for row in range(count):
        length = rows.start[row + 1] - rows.start[row]
        efficacy = row_violation(rows, row, x) / _norm(rows, row)
        scores[row] = (
            efficacy / (1.0 + 0.02 * length)
            if efficacy > LEAST_EFFICACY and length <= longest
            else 0.0
        )
    while taken < limit:
        best = 0
        for row in range(count):
            best = row if scores[row] > scores[best] else best
        if count == 0 or scores[best] == 0.0:
            break
        taken += copy_row(rows, best, buffer, box, NEW_CUT, BASIC)
        scores[best], norm = 0.0, _norm(rows, best)
        for k in range(rows.start[best], rows.start[best + 1]):
            normal[rows.column[k]] = rows.value[k] / norm
        for row in range(count):
            if scores[row] > 0.0:
                product = activity(rows, row, normal)
                if product > 0.0 and product > MOST_PARALLEL * _norm(rows, row):
                    scores[row] = 0.0
        for k in range(rows.start[best], rows.start[best + 1]):
            normal[rows.column[k]] = 0.0
    keep_first_rows(cuts, 0)
    return taken
