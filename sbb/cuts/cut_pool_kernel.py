"""Fill the cut pool, and search it for violated cuts."""

from sbb.arrays import Floats, Ints
from sbb.cuts.selection_kernel import row_violation
from sbb.jit.loader import entry
from sbb.lp.row_buffer_kernel import BASIC, NEW_CUT, RowBuffer, copy_row, keep_first_rows, rows_in
from sbb.standard.form_kernel import Box, Rows
from sbb.tolerances import POOL_VIOLATION

OLDEST = 2000  # A cut leaves the pool after this many searches in a row that did not offer it.


@entry
def add_to_pool(rows: Rows, first: int, end: int, box: Box, pool: RowBuffer) -> None:
    """Append the rows from `first` up to `end` that can bind on the box. Writes `pool`."""
    for row in range(first, end):
        copy_row(rows, row, pool, box, NEW_CUT, BASIC)


@entry
def search_pool(pool: RowBuffer, ages: Ints, box: Box, x: Floats, cuts: RowBuffer) -> None:
    """Copy out the violated cuts, and close the gaps that the oldest leave.

    Writes `pool`, `ages` and `cuts`.
    """
    rows, kept, begin = pool.rows, 0, 0
    for row in range(rows_in(pool)):
        end, target = rows.start[row + 1], rows.start[kept]
        if kept < row:
            for k in range(end - begin):
                rows.column[target + k] = rows.column[begin + k]
                rows.value[target + k] = rows.value[begin + k]
            rows.lower[kept], rows.upper[kept] = rows.lower[row], rows.upper[row]
        rows.start[kept + 1], begin = target + end - begin, end
        violated = row_violation(rows, kept, x) > POOL_VIOLATION
        offered = violated and copy_row(rows, kept, cuts, box, NEW_CUT, BASIC)
        ages[kept] = 0 if offered else ages[row] + 1
        kept += ages[kept] < OLDEST
    keep_first_rows(pool, kept)
