"""A list of rows with a fixed capacity: those of a node's LP, of the cut pool, or of candidates.

A row is written by `open_row`, a `put` for each entry, and `close_row`.
"""

from math import inf, isfinite
from typing import NamedTuple

from sbb.arrays import Codes, Flags, Floats, Ints
from sbb.jit.loader import entry, kernel
from sbb.standard.form_kernel import Box, Rows

AT_LOWER, BASIC, AT_UPPER, AT_ZERO = 0, 1, 2, 3  # These are HiGHS's basis statuses.

NEW_CUT = -1  # Pass this in place of a slot for a cut, which has none.
NOT_STORED = -1


class RowBuffer(NamedTuple):
    """Rows that hold at every feasible point of a node, exactly as they are stored.

    The form's rows and the terms' estimators are built again in each node, so a WarmStart keeps
    only their statuses, each in a slot of its own. Any other row is a cut.
    """

    rows: Rows  # Its arrays are as long as the capacity.
    used: Ints  # one number, which `rows_in` reads and `keep_first_rows` writes
    slot: Ints  # each row's index among a warm start's statuses, or NEW_CUT
    age: Ints  # for a cut, the number of ancestors in succession in which it was slack
    is_global: Flags  # for a cut, whether it is known to hold on the root's box
    number: Floats  # for a cut, its number in the LP's CutStore, or NOT_STORED
    row_status: Codes
    column_status: Codes


@kernel
def rows_in(buffer: RowBuffer) -> int:
    return buffer.used[0]


@kernel
def keep_first_rows(buffer: RowBuffer, count: int) -> None:
    buffer.used[0] = count


@kernel
def is_cut(buffer: RowBuffer, row: int) -> bool:
    return buffer.slot[row] == NEW_CUT


@kernel
def open_row(buffer: RowBuffer, length: int) -> bool:
    """Begin a row of at most this length. False if the buffer lacks the capacity."""
    rows, row = buffer.rows, rows_in(buffer)
    if row >= len(rows.lower) or rows.start[row] + length > len(rows.value):
        return False
    rows.start[row + 1] = rows.start[row]
    return True


@kernel
def put(buffer: RowBuffer, column: int, value: float) -> None:
    """Append an entry to the open row."""
    if value != 0.0:
        rows, end = buffer.rows, rows_in(buffer) + 1
        rows.column[rows.start[end]], rows.value[rows.start[end]] = column, value
        rows.start[end] += 1


@kernel
def keep_row(buffer: RowBuffer, lower: float, upper: float, slot: int, status: int) -> None:
    """Keep the open row, without the checks of `close_row`."""
    row = rows_in(buffer)
    buffer.rows.lower[row], buffer.rows.upper[row] = lower, upper
    buffer.slot[row], buffer.age[row], buffer.row_status[row] = slot, 0, status
    buffer.is_global[row], buffer.number[row] = False, NOT_STORED
    keep_first_rows(buffer, row + 1)


@kernel
def close_row(
    buffer: RowBuffer, box: Box, lower: float, upper: float, slot: int, status: int
) -> bool:
    """Keep the open row, unless it has overflowed, or is basic and can't bind on the box."""
    rows, row = buffer.rows, rows_in(buffer)
    least, most, constant = 0.0, 0.0, True
    for k in range(rows.start[row], rows.start[row + 1]):
        column, value = rows.column[k], rows.value[k]
        if not isfinite(value):
            return False
        least += value * (box.lower[column] if value > 0.0 else box.upper[column])
        most += value * (box.upper[column] if value > 0.0 else box.lower[column])
        constant = constant and box.lower[column] == box.upper[column]
    if not (lower < inf and upper > -inf):
        return False
    if status == BASIC and (constant or (least >= lower and most <= upper)):
        return False
    keep_row(buffer, lower, upper, slot, status)
    return True


@kernel
def open_copy(source: Rows, row: int, buffer: RowBuffer) -> bool:
    """Open a row with the entries of this one. False if the buffer lacks the capacity."""
    if not open_row(buffer, source.start[row + 1] - source.start[row]):
        return False
    for k in range(source.start[row], source.start[row + 1]):
        put(buffer, source.column[k], source.value[k])
    return True


@kernel
def copy_row(source: Rows, row: int, buffer: RowBuffer, box: Box, slot: int, status: int) -> bool:
    return open_copy(source, row, buffer) and close_row(
        buffer, box, source.lower[row], source.upper[row], slot, status
    )


@entry
def add_row(source: Rows, row: int, buffer: RowBuffer, box: Box) -> bool:
    """Add a copy of a row as a cut, if `close_row` keeps it. Writes `buffer`."""
    return copy_row(source, row, buffer, box, NEW_CUT, BASIC)


@kernel
def activity(rows: Rows, row: int, x: Floats) -> float:
    total = 0.0
    for k in range(rows.start[row], rows.start[row + 1]):
        total += rows.value[k] * x[rows.column[k]]
    return total
