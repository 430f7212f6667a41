"""Choose which cuts enter the LP, and keep the global ones in a pool."""

import math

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

LEAST_EFFICACY = 1e-5
MOST_PARALLEL = 0.9  # the cosine between two cuts of one round
OLDEST = 2000  # visits to the pool in which a cut was of no use


@kernel
def _norm(rows: Rows, row: int) -> float:
    total = 1e-300
    for k in range(rows.start[row], rows.start[row + 1]):
        total += rows.value[k] * rows.value[k]
    return math.sqrt(total)


@kernel
def _violation(rows: Rows, row: int, x: Floats) -> float:
    value = activity(rows, row, x)
    return max(value - rows.upper[row], rows.lower[row] - value)


@entry
def select(
    cuts: RowBuffer,
    box: Box,
    x: Floats,
    limit: int,
    densest: int,
    scores: Floats,
    zeros: Floats,
    buffer: RowBuffer,
) -> int:
    """Move the deepest cuts to the program, passing over any nearly parallel to one moved."""
    rows, count, taken = cuts.rows, rows_in(cuts), 0
    for row in range(count):
        length = rows.start[row + 1] - rows.start[row]
        efficacy = _violation(rows, row, x) / _norm(rows, row)
        scores[row] = (
            efficacy / (1.0 + 0.02 * length)
            if efficacy > LEAST_EFFICACY and length <= densest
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
            zeros[rows.column[k]] = rows.value[k] / norm
        for row in range(count):
            if scores[row] > 0.0:
                product = activity(rows, row, zeros)
                if product > 0.0 and product > MOST_PARALLEL * _norm(rows, row):
                    scores[row] = 0.0
        for k in range(rows.start[best], rows.start[best + 1]):
            zeros[rows.column[k]] = 0.0
    keep_first_rows(cuts, 0)
    return taken


@entry
def keep_in_pool(buffer: RowBuffer, first: int, box: Box, pool: RowBuffer) -> None:
    for row in range(first, rows_in(buffer)):
        copy_row(buffer.rows, row, pool, box, 0, BASIC)


@entry
def search_pool(pool: RowBuffer, box: Box, x: Floats, cuts: RowBuffer) -> None:
    """Copy out the violated cuts. A cut's key is its age, and the oldest leave."""
    rows, kept, begin = pool.rows, 0, 0
    for row in range(rows_in(pool)):
        end, at = rows.start[row + 1], rows.start[kept]
        if kept < row:
            for k in range(begin, end):
                rows.column[at + k - begin], rows.value[at + k - begin] = (
                    rows.column[k],
                    rows.value[k],
                )
            rows.lower[kept], rows.upper[kept] = rows.lower[row], rows.upper[row]
        rows.start[kept + 1], begin = at + end - begin, end
        violated = _violation(rows, kept, x) > 1e-5 and copy_row(
            rows, kept, cuts, box, NEW_CUT, BASIC
        )
        pool.age[kept] = 0 if violated else pool.age[row] + 1
        kept += pool.age[kept] < OLDEST
    keep_first_rows(pool, kept)
