"""What a node's LP passes on to its children: the basis, and the cuts that are still of use."""

from typing import NamedTuple

from sbb.arrays import Codes, Floats
from sbb.jit.loader import entry, kernel
from sbb.lp.row_buffer_kernel import (
    BASIC,
    NEW_CUT,
    RowBuffer,
    close_row,
    is_cut,
    open_row,
    put,
    rows_in,
)
from sbb.standard.form_kernel import Box

# These statuses follow HiGHS's own. A row's status counts up from SLACK with each ancestor in which
# it is slack. Once it is LAZY, the row may be left out of the LP until a solution violates it.
SLACK, LAZY = 4, 8

OLDEST_CUT = 2  # A cut is dropped when its age exceeds this.

# A packed cut is a header of these numbers, and then a column and a value for each entry.
LENGTH, AGE, IS_GLOBAL, STATUS, LOWER, UPPER = range(6)
HEADER_SIZE, ENTRY_SIZE = 6, 2


class WarmStart(NamedTuple):
    statuses: Codes  # a slot for each column, then each row of the form, then each estimator
    cuts: Floats  # packed, one after another


@kernel
def _pack_cut(buffer: RowBuffer, row: int, age: int, cuts: Floats, at: int) -> int:
    """Write a row into `cuts` at this index, and return the index after it."""
    rows = buffer.rows
    cuts[at + LENGTH] = rows.start[row + 1] - rows.start[row]
    cuts[at + AGE], cuts[at + STATUS] = age, buffer.row_status[row]
    cuts[at + IS_GLOBAL] = buffer.is_global[row]
    cuts[at + LOWER], cuts[at + UPPER] = rows.lower[row], rows.upper[row]
    at += HEADER_SIZE
    for k in range(rows.start[row], rows.start[row + 1]):
        cuts[at], cuts[at + 1] = rows.column[k], rows.value[k]
        at += ENTRY_SIZE
    return at


@entry
def save_warm_start(buffer: RowBuffer, loaded: int, previous: Codes, warm: WarmStart) -> int:
    """Record the basis and the cuts, and return the length of `warm.cuts` in use. Writes `warm`.

    The first `loaded` rows of the buffer were built from the statuses `previous`.
    """
    rows, columns, end = buffer.rows, len(buffer.column_status), 0
    for slot in range(len(warm.statuses)):
        if_slack = min(max(previous[slot] + 1, SLACK), LAZY)
        warm.statuses[slot] = buffer.column_status[slot] if slot < columns else if_slack
    for row in range(rows_in(buffer)):
        slot, status = buffer.slot[row], buffer.row_status[row]
        if is_cut(buffer, row):
            age = buffer.age[row] + 1 if status == BASIC else 0
            if age <= OLDEST_CUT:
                end = _pack_cut(buffer, row, age, warm.cuts, end)
        elif status != BASIC or rows.lower[row] == rows.upper[row]:
            warm.statuses[slot] = status
        elif previous[slot] == LAZY and row >= loaded:  # A solution has violated it.
            warm.statuses[slot] = BASIC
    return end


@kernel
def restore_cuts(buffer: RowBuffer, box: Box, cuts: Floats) -> None:
    """Append the packed cuts to the buffer."""
    at = 0
    while at < len(cuts):
        length, first = int(cuts[at + LENGTH]), at + HEADER_SIZE
        end = first + ENTRY_SIZE * length
        if open_row(buffer, length):
            for k in range(first, end, ENTRY_SIZE):
                put(buffer, int(cuts[k]), cuts[k + 1])
            lower, upper, status = cuts[at + LOWER], cuts[at + UPPER], int(cuts[at + STATUS])
            if close_row(buffer, box, lower, upper, NEW_CUT, status):
                buffer.age[rows_in(buffer) - 1] = int(cuts[at + AGE])
                buffer.is_global[rows_in(buffer) - 1] = cuts[at + IS_GLOBAL] != 0.0
        at = end
