"""Knapsack cover cuts: of binaries that together overfill a row, at least one stays out."""

from math import inf
from typing import NamedTuple

from sbb.arrays import Flags, Floats, Ints
from sbb.jit.loader import entry, kernel
from sbb.lp.aggregator_kernel import RowAggregator, add_entry, add_to_side, clear, emit
from sbb.lp.row_buffer_kernel import RowBuffer, is_cut, rows_in
from sbb.operators.intervals_kernel import add_down, add_up, least_product
from sbb.standard.form_kernel import Box, Rows
from sbb.tolerances import COVER_VIOLATION, FEASIBILITY, INTEGRALITY

SHORTEST_KNAPSACK, LONGEST_KNAPSACK = 3, 200


class CoverItems(NamedTuple):
    """The binaries of one row, each complemented if that makes its weight positive."""

    column: Ints
    complemented: Flags
    weight: Floats
    value: Floats  # This is the item's value at the LP's point.
    in_cover: Flags


@kernel
def _binary_knapsack(
    rows: Rows, row: int, sign: float, integer: Flags, box: Box, x: Floats, items: CoverItems
) -> tuple[int, float]:
    """One side of a row with all but its binaries at a bound. Returns its size and capacity."""
    size, capacity = 0, rows.upper[row] if sign > 0.0 else -rows.lower[row]
    for k in range(rows.start[row], rows.start[row + 1]):
        j, a = rows.column[k], sign * rows.value[k]
        capacity = add_up(capacity, -least_product((a, a), (box.lower[j], box.upper[j])))
        if integer[j] and box.lower[j] == 0.0 and box.upper[j] == 1.0:
            items.column[size], items.complemented[size], items.in_cover[size] = j, a < 0.0, False
            items.weight[size], items.value[size] = abs(a), 1.0 - x[j] if a < 0.0 else x[j]
            size += 1
    return size, capacity


@kernel
def _cover(
    items: CoverItems,
    size: int,
    capacity: float,
    box: Box,
    aggregator: RowAggregator,
    cuts: RowBuffer,
) -> None:
    """Fill a cover greedily, lift it, and append the cut if it is violated."""
    weight, heaviest, count = 0.0, 0.0, 0
    # A set that overfills the row by less than the feasibility tolerance is still a solution.
    while weight <= capacity + FEASIBILITY * max(1.0, abs(capacity)):
        best, least_loss = -1, inf
        for k in range(size):
            loss = (1.0 + INTEGRALITY - items.value[k]) / items.weight[k]
            if not items.in_cover[k] and loss < least_loss:
                best, least_loss = k, loss
        if best < 0:
            return
        items.in_cover[best], weight = True, add_down(weight, items.weight[best])
        heaviest, count = max(heaviest, items.weight[best]), count + 1
    # An item outside that weighs h times the heaviest inside displaces at least h of them.
    clear(aggregator)
    add_to_side(aggregator, count - 1.0, 1.0)
    violation = 1.0 - count
    for k in range(size):
        lifted = 1.0 if items.in_cover[k] else float(int(min(items.weight[k] / heaviest, 1e6)))
        if lifted > 1.0 and lifted * heaviest >= items.weight[k]:
            lifted -= 1.0  # The quotient may have been rounded up.
        violation += lifted * items.value[k]
        add_entry(aggregator, items.column[k], lifted, -1.0 if items.complemented[k] else 1.0)
        add_to_side(aggregator, lifted, -1.0 if items.complemented[k] else 0.0)
    if violation > COVER_VIOLATION:
        emit(aggregator, box, cuts)


@entry
def cover_cuts(
    buffer: RowBuffer,
    integer: Flags,
    box: Box,
    x: Floats,
    items: CoverItems,
    aggregator: RowAggregator,
    cuts: RowBuffer,
) -> None:
    """Try each side of each row that is not a cut. Writes `cuts`, `items` and `aggregator`."""
    rows = buffer.rows
    for row in range(rows_in(buffer)):
        length = rows.start[row + 1] - rows.start[row]
        if is_cut(buffer, row) or not SHORTEST_KNAPSACK <= length <= LONGEST_KNAPSACK:
            continue
        for sign, side in ((1.0, rows.upper[row]), (-1.0, -rows.lower[row])):
            if side < inf:
                size, capacity = _binary_knapsack(rows, row, sign, integer, box, x, items)
                if size >= SHORTEST_KNAPSACK and capacity != inf:
                    _cover(items, size, capacity, box, aggregator, cuts)
