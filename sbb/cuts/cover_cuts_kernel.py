"""Knapsack cover cuts: of binaries that together overfill a row, at least one stays out."""

from math import inf

from sbb.cuts.mir_cuts_kernel import Knapsack, Point, Workspace
from sbb.jit.loader import entry, kernel
from sbb.lp.aggregator_kernel import add_entry, add_to_side, clear, emit
from sbb.lp.row_buffer_kernel import RowBuffer, is_cut, rows_in
from sbb.operators.intervals_kernel import add_down, add_up, least_product

LONGEST = 200
OVERFILL = 1e-6  # a cover must exceed the capacity by the feasibility tolerance


@kernel
def _binary_knapsack(point: Point, row: int, sign: float, items: Knapsack) -> tuple[int, float]:
    """The row over its binaries, with positive weights and the other columns at their bounds."""
    buffer, box, integer, x = point
    rows, size = buffer.rows, 0
    capacity = rows.upper[row] if sign > 0.0 else -rows.lower[row]
    for k in range(rows.start[row], rows.start[row + 1]):
        j, a = rows.column[k], sign * rows.value[k]
        capacity = add_up(capacity, -least_product((a, a), (box.lower[j], box.upper[j])))
        if integer[j] and box.lower[j] == 0.0 and box.upper[j] == 1.0:
            items.source[size], items.from_upper[size], items.integer[size] = j, a < 0.0, False
            items.coefficient[size], items.distance[size] = abs(a), 1.0 - x[j] if a < 0.0 else x[j]
            size += 1
    return size, capacity


@kernel
def _cover(point: Point, work: Workspace, row: int, sign: float, cuts: RowBuffer) -> None:
    items = work.knapsack
    size, capacity = _binary_knapsack(point, row, sign, items)
    if size < 3 or capacity == inf:
        return
    chosen, weight, heaviest, count = items.integer, 0.0, 0.0, 0
    while weight <= capacity + OVERFILL * max(1.0, abs(capacity)):
        best, least_loss = -1, inf
        for k in range(size):
            loss = (1.0 + 1e-6 - items.distance[k]) / items.coefficient[k]
            if not chosen[k] and loss < least_loss:
                best, least_loss = k, loss
        if best < 0:
            return
        chosen[best], weight = True, add_down(weight, items.coefficient[best])
        heaviest, count = max(heaviest, items.coefficient[best]), count + 1
    # An item outside that weighs h times the heaviest inside displaces at least h of them.
    clear(work.total)
    work.total.side[0], violation = count - 1.0, 1.0 - count
    for k in range(size):
        lifted = 1.0 if chosen[k] else float(int(min(items.coefficient[k] / heaviest, 1e6)))
        if lifted > 1.0 and lifted * heaviest >= items.coefficient[k]:
            lifted -= 1.0  # the quotient may have been rounded up
        violation += lifted * items.distance[k]
        add_entry(work.total, items.source[k], lifted, -1.0 if items.from_upper[k] else 1.0)
        add_to_side(work.total, lifted, -1.0 if items.from_upper[k] else 0.0)
    if violation > 1e-3:
        emit(work.total, point.box, cuts)


@entry
def cover_cuts(point: Point, work: Workspace, cuts: RowBuffer) -> None:
    rows = point.buffer.rows
    for row in range(rows_in(point.buffer)):
        if not is_cut(point.buffer, row) and 3 <= rows.start[row + 1] - rows.start[row] <= LONGEST:
            if rows.upper[row] < inf:
                _cover(point, work, row, 1.0, cuts)
            if rows.lower[row] > -inf:
                _cover(point, work, row, -1.0, cuts)
