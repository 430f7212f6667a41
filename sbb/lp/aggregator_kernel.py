"""Add up inequalities without losing validity to rounding, and turn the sum into a cut."""

from math import inf
from typing import NamedTuple

from sbb.arrays import Flags, Floats, Ints
from sbb.jit.loader import kernel
from sbb.lp.row_buffer_kernel import BASIC, NEW_CUT, RowBuffer, close_row, open_row, put
from sbb.operators.intervals_kernel import (
    add_down,
    add_up,
    least_product,
    multiply_down,
    multiply_up,
)
from sbb.standard.form_kernel import Box, Rows

SMALLEST = 1e-7  # coefficient of a cut, next to its largest


class RowAggregator(NamedTuple):
    """a'x <= side, for some a within these intervals."""

    coefficients: Box
    listed: Flags
    members: Ints  # the listed columns
    used: Ints  # one number, as is the side
    side: Floats


@kernel
def member_count(total: RowAggregator) -> int:
    return total.used[0]


@kernel
def clear(total: RowAggregator) -> None:
    for k in range(total.used[0]):
        j = total.members[k]
        total.coefficients.lower[j] = total.coefficients.upper[j] = 0.0
        total.listed[j] = False
    total.used[0], total.side[0] = 0, 0.0


@kernel
def add_entry(total: RowAggregator, column: int, weight: float, value: float) -> None:
    """Add weight * value * x[column] to the left."""
    if not total.listed[column]:
        total.listed[column], total.members[total.used[0]] = True, column
        total.used[0] += 1
    lower, upper = total.coefficients
    lower[column] = add_down(lower[column], multiply_down(weight, value))
    upper[column] = add_up(upper[column], multiply_up(weight, value))


@kernel
def add_to_side(total: RowAggregator, weight: float, value: float) -> None:
    total.side[0] = add_up(total.side[0], multiply_up(weight, value))


@kernel
def add_multiple(total: RowAggregator, rows: Rows, row: int, weight: float, side: float) -> None:
    for k in range(rows.start[row], rows.start[row + 1]):
        add_entry(total, rows.column[k], weight, rows.value[k])
    add_to_side(total, weight, side)


@kernel
def finalize_cut(total: RowAggregator, box: Box, cuts: RowBuffer) -> float:
    """Open a row with plain, well-scaled coefficients. Returns the side that makes it valid."""
    largest, side = 0.0, total.side[0]
    for k in range(total.used[0]):
        j = total.members[k]
        if box.lower[j] < box.upper[j]:
            largest = max(largest, abs(total.coefficients.lower[j]))
    if not (0.0 < largest < inf and open_row(cuts, total.used[0])):
        return inf
    for k in range(total.used[0]):
        j = total.members[k]
        least, most = total.coefficients.lower[j], total.coefficients.upper[j]
        bounds = box.lower[j], box.upper[j]
        chosen = least if bounds[0] > -inf else most
        if bounds[0] == bounds[1]:
            chosen = 0.0
        elif abs(chosen) < SMALLEST * largest:
            droppable = least_product((least, most), bounds) > -1e-3 * largest
            chosen = 0.0 if droppable else SMALLEST * (-largest if bounds[0] > -inf else largest)
        side = add_up(
            side, -least_product((add_down(least, -chosen), add_up(most, -chosen)), bounds)
        )
        put(cuts, j, chosen)
    return side


@kernel
def emit(total: RowAggregator, box: Box, cuts: RowBuffer) -> bool:
    """Store the sum as a cut."""
    side = finalize_cut(total, box, cuts)
    return side < inf and close_row(cuts, box, -inf, side, NEW_CUT, BASIC)
