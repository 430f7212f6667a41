"""Pack a solved LP's basis and cuts into a warm start, and unpack them for the next LP."""

from typing import NamedTuple

from sbb.arrays import Codes, Floats
from sbb.jit.loader import entry, kernel
from sbb.lp.row_buffer_kernel import (
    AT_LOWER,
    BASIC,
    NEW_CUT,
    NOT_STORED,
    RowBuffer,
    close_row,
    is_cut,
    open_row,
    put,
    rows_in,
)
from sbb.standard.form_kernel import OVER, UNDER, Box, Form
from sbb.standard.terms_kernel import FACETS

SLOTS_PER_TERM = 2 * FACETS  # Each side of a term has up to FACETS estimators.

# These statuses follow HiGHS's own. A row's status counts up from SLACK with each ancestor in which
# it is slack. Once it is LAZY, the row may be left out of the LP until a solution violates it.
SLACK, LAZY = 4, 8
STATUS_BITS = 4
STATUS_MASK = 2**STATUS_BITS - 1

OLDEST_CUT = 2  # A cut is dropped when its age exceeds this.

# A stored cut is a header of these numbers, and then a column and a value for each entry.
HEADER_SIZE, ENTRY_SIZE = 4, 2
LENGTH, IS_GLOBAL, LOWER, UPPER = range(HEADER_SIZE)


class WarmArrays(NamedTuple):
    """A warm start as kernels see it.

    There is a slot for each column, then each row of the form, then each estimator. A cut's number
    is how much had been stored before it, and the cut starts at that index modulo the capacity.
    """

    basis: Codes  # the statuses of the slots in use, two to a byte; empty for a cold start
    cuts: Floats  # a `_reference` for each cut
    store: Floats
    end: int  # the number that the next cut gets


@kernel
def _reference(number: int, age: int, status: int) -> float:
    return float(number << 2 * STATUS_BITS | age << STATUS_BITS | status)


@kernel
def _parts(reference: float) -> tuple[int, int, int]:
    """The number, age and status of a cut."""
    bits = int(reference)
    return bits >> 2 * STATUS_BITS, bits >> STATUS_BITS & STATUS_MASK, bits & STATUS_MASK


@kernel
def first_slot(form: Form, t: int, side: int) -> int:
    """The slot of the first estimator on this side of a term."""
    before = len(form.integer) + len(form.rows.lower) + SLOTS_PER_TERM * t
    return before if side == UNDER else before + FACETS


@kernel
def holds_globally(form: Form, buffer: RowBuffer, row: int) -> bool:
    """Whether the row is one of the form's, or a cut that is known to hold on the root's box."""
    is_of_form = not is_cut(buffer, row) and buffer.slot[row] < first_slot(form, 0, UNDER)
    return is_of_form or buffer.is_global[row]


@kernel
def _transfer(statuses: Codes, slot: int, basis: Codes, place: int, packs: bool) -> None:
    shift = STATUS_BITS * (place & 1)
    if packs:
        basis[place >> 1] = (basis[place >> 1] if shift else 0) | statuses[slot] << shift
    else:
        statuses[slot] = basis[place >> 1] >> shift & STATUS_MASK


@kernel
def _transfer_all(form: Form, statuses: Codes, basis: Codes, packs: bool) -> int:
    """Pack or unpack the slots in use, and return the length of the basis."""
    place = len(form.integer) + len(form.rows.lower)
    for slot in range(place):
        _transfer(statuses, slot, basis, slot, packs)
    for t in range(len(form.relaxed)):
        for side in (UNDER, OVER):
            for facet in range(FACETS if form.relaxed[t] & side else 0):
                _transfer(statuses, first_slot(form, t, side) + facet, basis, place, packs)
                place += 1
    return (place + 1) >> 1


@kernel
def unpack_statuses(form: Form, warm: WarmArrays, statuses: Codes) -> None:
    if len(warm.basis):
        _transfer_all(form, statuses, warm.basis, False)
    else:
        for slot in range(len(statuses)):
            statuses[slot] = AT_LOWER if slot < len(form.integer) else BASIC


@kernel
def age_after(buffer: RowBuffer, row: int) -> int:
    """A cut's age in the children of the node whose statuses the buffer has."""
    return buffer.age[row] + 1 if buffer.row_status[row] == BASIC else 0


@kernel
def _store_cut(buffer: RowBuffer, row: int, store: Floats, end: int) -> int:
    """Give a row its number, and return the store's new end. No cut wraps round."""
    rows = buffer.rows
    length = rows.start[row + 1] - rows.start[row]
    size, at = HEADER_SIZE + ENTRY_SIZE * length, end % len(store)
    if at + size > len(store):
        end, at = end + len(store) - at, 0
    store[at + LENGTH], store[at + IS_GLOBAL] = length, buffer.is_global[row]
    store[at + LOWER], store[at + UPPER] = rows.lower[row], rows.upper[row]
    at += HEADER_SIZE
    for k in range(rows.start[row], rows.start[row + 1]):
        store[at], store[at + 1] = rows.column[k], rows.value[k]
        at += ENTRY_SIZE
    buffer.number[row] = end
    return end + size


@kernel
def pack_warm_start(
    form: Form, buffer: RowBuffer, loaded: int, previous: Codes, statuses: Codes, warm: WarmArrays
) -> tuple[int, int, int]:
    """Fill in `warm`, and return the lengths of its basis and cuts, and the store's new end.

    The first `loaded` rows of the buffer were built from the statuses `previous`. The store must
    be long enough for any row.
    """
    rows, columns, count, end = buffer.rows, len(buffer.column_status), 0, warm.end
    for slot in range(len(statuses)):
        if_slack = min(max(previous[slot] + 1, SLACK), LAZY)
        statuses[slot] = buffer.column_status[slot] if slot < columns else if_slack
    for row in range(rows_in(buffer)):
        slot, status = buffer.slot[row], buffer.row_status[row]
        if is_cut(buffer, row):
            if age_after(buffer, row) <= OLDEST_CUT:
                # A cut that would soon be overwritten is stored again.
                if buffer.number[row] < max(0, end - len(warm.store) // 2):
                    end = _store_cut(buffer, row, warm.store, end)
                number = int(buffer.number[row])
                warm.cuts[count] = _reference(number, age_after(buffer, row), status)
                count += 1
        elif status != BASIC or rows.lower[row] == rows.upper[row]:
            statuses[slot] = status
        elif previous[slot] == LAZY and row >= loaded:  # A solution has violated it.
            statuses[slot] = BASIC
    return _transfer_all(form, statuses, warm.basis, True), count, end


@kernel
def _span(warm: WarmArrays, number: int) -> tuple[int, int]:
    """Where a cut starts and ends in the store. The span is empty if it has been overwritten."""
    if number < warm.end - len(warm.store):
        return 0, 0
    at = number % len(warm.store)
    return at, at + HEADER_SIZE + ENTRY_SIZE * int(warm.store[at + LENGTH])


@kernel
def restore_cuts(buffer: RowBuffer, box: Box, warm: WarmArrays, is_own_store: bool) -> None:
    """Append the cuts to the buffer. They keep their numbers only in the LP's own store."""
    store = warm.store
    for reference in warm.cuts:
        number, age, status = _parts(reference)
        at, end = _span(warm, number)
        if at < end and open_row(buffer, int(store[at + LENGTH])):
            for k in range(at + HEADER_SIZE, end, ENTRY_SIZE):
                put(buffer, int(store[k]), store[k + 1])
            if close_row(buffer, box, store[at + LOWER], store[at + UPPER], NEW_CUT, status):
                row = rows_in(buffer) - 1
                buffer.age[row], buffer.is_global[row] = age, store[at + IS_GLOBAL] != 0.0
                buffer.number[row] = number if is_own_store else NOT_STORED


@entry
def stored_length(warm: WarmArrays) -> int:
    """How much of the store its cuts take. Writes nothing."""
    length = 0
    for reference in warm.cuts:
        number, _, _ = _parts(reference)
        at, end = _span(warm, number)
        length += end - at
    return length


@entry
def copy_cuts(warm: WarmArrays, cuts: Floats, store: Floats) -> int:
    """Put its cuts into an empty store, and count them. Writes `cuts` and `store`."""
    count = length = 0
    for reference in warm.cuts:
        number, age, status = _parts(reference)
        at, end = _span(warm, number)
        if at < end:
            cuts[count] = _reference(length, age, status)
            for k in range(end - at):
                store[length + k] = warm.store[at + k]
            count, length = count + 1, length + end - at
    return count
