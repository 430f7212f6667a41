"""The rows of one region's linear program, and how they pass from a region to its children."""

from math import inf, isfinite
from typing import NamedTuple

from sbb.arrays import Codes, Floats, Ints
from sbb.jit.loader import entry, kernel
from sbb.standard.form_kernel import Box, Rows

AT_LOWER, BASIC, AT_UPPER, AT_ZERO = 0, 1, 2, 3  # HiGHS's basis statuses

# In a warm start, a slack row's status counts up from IDLE. A DORMANT row may be left out of the LP
# until a solution violates it.
IDLE, DORMANT = 4, 8

NEW_CUT = -1  # a cut's key counts down from here for each region in which it is slack
OLDEST_CUT = -3


class RowBuffer(NamedTuple):
    """Rows that hold at every feasible point of the region, exactly as they are stored."""

    rows: Rows  # with room to spare
    used: Ints  # one number: the rows in use
    key: Ints  # for a row that children build again, its place in a WarmStart's statuses
    row_status: Codes
    column_status: Codes


class WarmStart(NamedTuple):
    statuses: Codes  # of the columns, then the form's rows, then each term's estimators
    cuts: Floats  # for each: length, key, status, lower, upper, then pairs of column and value


@kernel
def rows_in(buffer: RowBuffer) -> int:
    return buffer.used[0]


@kernel
def keep_first_rows(buffer: RowBuffer, count: int) -> None:
    buffer.used[0] = count


@kernel
def open_row(program: RowBuffer, length: int) -> bool:
    """Begin a row of at most this length, if there is room for it."""
    rows, row = program.rows, program.used[0]
    if row >= len(rows.lower) or rows.start[row] + length > len(rows.value):
        return False
    rows.start[row + 1] = rows.start[row]
    return True


@kernel
def put(program: RowBuffer, column: int, value: float) -> None:
    if value != 0.0:
        rows, end = program.rows, program.used[0] + 1
        rows.column[rows.start[end]], rows.value[rows.start[end]] = column, value
        rows.start[end] += 1


@kernel
def close_row(
    program: RowBuffer, box: Box, lower: float, upper: float, key: int, status: int
) -> bool:
    """Keep the open row, unless it can't bind on the box and the basis does without it."""
    rows, row = program.rows, program.used[0]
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
    rows.lower[row], rows.upper[row] = lower, upper
    program.key[row], program.row_status[row] = key, status
    program.used[0] += 1
    return True


@kernel
def copy_row(source: Rows, row: int, program: RowBuffer, box: Box, key: int, status: int) -> bool:
    if not open_row(program, source.start[row + 1] - source.start[row]):
        return False
    for k in range(source.start[row], source.start[row + 1]):
        put(program, source.column[k], source.value[k])
    return close_row(program, box, source.lower[row], source.upper[row], key, status)


@kernel
def activity(rows: Rows, row: int, x: Floats) -> float:
    total = 0.0
    for k in range(rows.start[row], rows.start[row + 1]):
        total += rows.value[k] * x[rows.column[k]]
    return total


@entry
def save_warm_start(program: RowBuffer, loaded: int, previous: Codes, warm: WarmStart) -> int:
    """Record the basis and the cuts that are still of use. Returns the length of `warm.cuts`."""
    rows, columns, end = program.rows, len(program.column_status), 0
    for k in range(len(warm.statuses)):
        idle = min(max(previous[k] + 1, IDLE), DORMANT)
        warm.statuses[k] = program.column_status[k] if k < columns else idle
    for row in range(program.used[0]):
        key, status = program.key[row], program.row_status[row]
        if key >= 0:
            if status != BASIC or rows.lower[row] == rows.upper[row]:
                warm.statuses[key] = status
            elif previous[key] == DORMANT and row >= loaded:  # it was woken
                warm.statuses[key] = BASIC
            continue
        key = key - 1 if status == BASIC else NEW_CUT
        if key < OLDEST_CUT:
            continue
        warm.cuts[end] = rows.start[row + 1] - rows.start[row]
        warm.cuts[end + 1], warm.cuts[end + 2] = key, status
        warm.cuts[end + 3], warm.cuts[end + 4] = rows.lower[row], rows.upper[row]
        end += 5
        for k in range(rows.start[row], rows.start[row + 1]):
            warm.cuts[end], warm.cuts[end + 1] = rows.column[k], rows.value[k]
            end += 2
    return end


@kernel
def restore_cuts(program: RowBuffer, box: Box, cuts: Floats) -> None:
    at = 0
    while at < len(cuts):
        length = int(cuts[at])
        if open_row(program, length):
            for k in range(length):
                put(program, int(cuts[at + 5 + 2 * k]), cuts[at + 6 + 2 * k])
            close_row(
                program, box, cuts[at + 3], cuts[at + 4], int(cuts[at + 1]), int(cuts[at + 2])
            )
        at += 5 + 2 * length


@entry
def wake_rows(dormant: RowBuffer, box: Box, x: Floats, program: RowBuffer) -> int:
    """Move the dormant rows that x violates into the program."""
    rows, woken = dormant.rows, 0
    for row in range(dormant.used[0]):
        value = activity(rows, row, x)
        if max(value - rows.upper[row], rows.lower[row] - value) > 1e-9:
            woken += copy_row(rows, row, program, box, dormant.key[row], BASIC)
            rows.lower[row], rows.upper[row] = -inf, inf
    return woken


@entry
def add_row(source: Rows, row: int, program: RowBuffer, box: Box) -> bool:
    """Add one row as a cut."""
    return copy_row(source, row, program, box, NEW_CUT, BASIC)
