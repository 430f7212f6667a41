"""Choose which of a round's candidate cuts enter the LP."""

import math
from typing import NamedTuple

from sbb.arrays import Flags, Floats
from sbb.jit.loader import entry, kernel
from sbb.lp.row_buffer_kernel import (
    BASIC,
    NEW_CUT,
    RowBuffer,
    activity,
    copy_row,
    rows_in,
)
from sbb.standard.form_kernel import Box, Rows
from sbb.tolerances import LEAST_EFFICACY, SMALLEST_DIVISOR


class Selection(NamedTuple):
    longest: int  # A cut with more entries is too dense for the LP.
    entry_cost: float  # A cut's score is its efficacy over 1 + this times its entries.
    most_parallel: float  # This is the largest cosine between two cuts that are chosen together.
    scores: Floats  # Each candidate has one, which is 0 once it is chosen or ruled out.
    norms: Floats  # Each candidate has one, which is negated if its lower side is the violated one.
    chosen: Flags
    normal: Floats  # This is the unit normal of the cut just chosen, and all zeros between calls.


@kernel
def row_violation(rows: Rows, row: int, x: Floats) -> float:
    value = activity(rows, row, x)
    return max(value - rows.upper[row], rows.lower[row] - value)


@kernel
def _score(rows: Rows, row: int, box: Box, x: Floats, selection: Selection) -> None:
    """Fixed columns count neither in a cut's norm nor in its length."""
    length, squares = 0, SMALLEST_DIVISOR
    for k in range(rows.start[row], rows.start[row + 1]):
        if box.lower[rows.column[k]] < box.upper[rows.column[k]]:
            length, squares = length + 1, squares + rows.value[k] * rows.value[k]
    norm = math.sqrt(squares)
    efficacy = row_violation(rows, row, x) / norm
    is_useful = efficacy > LEAST_EFFICACY and 0 < length <= selection.longest
    selection.scores[row] = efficacy / (1.0 + selection.entry_cost * length) if is_useful else 0.0
    selection.norms[row] = norm if activity(rows, row, x) > rows.upper[row] else -norm


@entry
def select(cuts: RowBuffer, box: Box, x: Floats, limit: int, selection: Selection) -> None:
    """Choose the cuts with the best scores, but none nearly parallel to a better one.

    Writes `selection`.
    """
    _, _, most_parallel, scores, norms, chosen, normal = selection
    rows, count = cuts.rows, rows_in(cuts)
    for row in range(count):
        _score(rows, row, box, x, selection)
        chosen[row] = False
    for _ in range(min(limit, count)):
        best = 0
        for row in range(count):
            best = row if scores[row] > scores[best] else best
        if scores[best] == 0.0:
            break
        scores[best], chosen[best] = 0.0, True
        for k in range(rows.start[best], rows.start[best + 1]):
            j = rows.column[k]
            normal[j] = rows.value[k] / norms[best] if box.lower[j] < box.upper[j] else 0.0
        for row in range(count):
            if scores[row] > 0.0 and activity(rows, row, normal) / norms[row] > most_parallel:
                scores[row] = 0.0
        for k in range(rows.start[best], rows.start[best + 1]):
            normal[rows.column[k]] = 0.0


@entry
def copy_chosen(
    cuts: RowBuffer, first: int, end: int, chosen: Flags, box: Box, buffer: RowBuffer
) -> int:
    """Copy the chosen cuts from `first` up to `end`, and count them. Writes `buffer`."""
    count = 0
    for row in range(first, end):
        if chosen[row]:
            count += copy_row(cuts.rows, row, buffer, box, NEW_CUT, BASIC)
    return count
