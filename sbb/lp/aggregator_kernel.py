"""Add up inequalities without losing validity to rounding, and turn the sum into a cut."""

from math import inf
from typing import NamedTuple

from sbb.arrays import Flags, Floats, Ints
from sbb.jit.loader import kernel
from sbb.lp.interval_array_kernel import IntervalArray
from sbb.lp.row_buffer_kernel import BASIC, NEW_CUT, RowBuffer, close_row, open_row, put
from sbb.operators.intervals_kernel import (
    Interval,
    add_down,
    add_up,
    least_product,
    multiply_down,
    multiply_up,
)
from sbb.standard.form_kernel import Box, Rows
from sbb.tolerances import DROPPED_COEFFICIENT_SHIFT, SMALLEST_CUT_COEFFICIENT


class RowAggregator(NamedTuple):
    """A sparse sum of inequalities: a'x <= side holds for some a within `coefficients`."""

    coefficients: IntervalArray  # by column
    listed: Flags  # whether a column is in `members`
    members: Ints  # the columns that have been added to, in that order
    used: Ints  # one number, which `member_count` reads
    side: Floats  # one number, which `side_of` reads and `set_side` writes


@kernel
def member_count(aggregator: RowAggregator) -> int:
    return aggregator.used[0]


@kernel
def _set_member_count(aggregator: RowAggregator, count: int) -> None:
    aggregator.used[0] = count


@kernel
def side_of(aggregator: RowAggregator) -> float:
    return aggregator.side[0]


@kernel
def set_side(aggregator: RowAggregator, side: float) -> None:
    aggregator.side[0] = side


@kernel
def clear(aggregator: RowAggregator) -> None:
    for k in range(member_count(aggregator)):
        j = aggregator.members[k]
        aggregator.coefficients.lower[j] = aggregator.coefficients.upper[j] = 0.0
        aggregator.listed[j] = False
    _set_member_count(aggregator, 0)
    set_side(aggregator, 0.0)


@kernel
def add_interval(aggregator: RowAggregator, column: int, coefficient: Interval) -> None:
    """Add coefficient * x[column] to the left-hand side, where the coefficient is only enclosed."""
    if not aggregator.listed[column]:
        count = member_count(aggregator)
        aggregator.listed[column], aggregator.members[count] = True, column
        _set_member_count(aggregator, count + 1)
    (least, most), (lower, upper) = coefficient, aggregator.coefficients
    lower[column], upper[column] = add_down(lower[column], least), add_up(upper[column], most)


@kernel
def add_entry(aggregator: RowAggregator, column: int, weight: float, value: float) -> None:
    """Add weight * value * x[column] to the left-hand side."""
    add_interval(aggregator, column, (multiply_down(weight, value), multiply_up(weight, value)))


@kernel
def add_to_side(aggregator: RowAggregator, weight: float, value: float) -> None:
    set_side(aggregator, add_up(side_of(aggregator), multiply_up(weight, value)))


@kernel
def add_multiple(
    aggregator: RowAggregator, rows: Rows, row: int, weight: float, side: float
) -> None:
    """Add the inequality weight * (the row's activity) <= weight * side."""
    for k in range(rows.start[row], rows.start[row + 1]):
        add_entry(aggregator, rows.column[k], weight, rows.value[k])
    add_to_side(aggregator, weight, side)


@kernel
def add_by_dual(aggregator: RowAggregator, rows: Rows, row: int, dual: float) -> None:
    """Add the side of a row that an LP's multiplier belongs to: the lower one if it is positive."""
    add_multiple(aggregator, rows, row, -dual, rows.lower[row] if dual > 0.0 else rows.upper[row])


@kernel
def finalize_cut(aggregator: RowAggregator, box: Box, cuts: RowBuffer) -> float:
    """Open a row in `cuts`, with one well-scaled number for each interval coefficient.

    Returns the side that makes the row valid on the box, or inf if there is no such row.
    """
    coefficients, count = aggregator.coefficients, member_count(aggregator)
    largest, side = 0.0, side_of(aggregator)
    for k in range(count):
        j = aggregator.members[k]
        if box.lower[j] < box.upper[j]:
            largest = max(largest, abs(coefficients.lower[j]))
    if not (0.0 < largest < inf and open_row(cuts, count)):
        return inf
    smallest = SMALLEST_CUT_COEFFICIENT * largest
    for k in range(count):
        j = aggregator.members[k]
        least, most = coefficients.lower[j], coefficients.upper[j]
        lower, upper = box.lower[j], box.upper[j]
        # The side pays for the difference, so round towards a bound that is finite.
        chosen = least if lower > -inf else most
        if lower == upper:
            chosen = 0.0
        elif abs(chosen) < smallest:
            if least_product((least, most), (lower, upper)) > -DROPPED_COEFFICIENT_SHIFT * largest:
                chosen = 0.0
            else:
                chosen = -smallest if lower > -inf else smallest
        difference = add_down(least, -chosen), add_up(most, -chosen)
        side = add_up(side, -least_product(difference, (lower, upper)))
        put(cuts, j, chosen)
    return side


@kernel
def emit(aggregator: RowAggregator, box: Box, cuts: RowBuffer) -> bool:
    """Append the sum to `cuts`. False if it gives no cut."""
    side = finalize_cut(aggregator, box, cuts)
    return side < inf and close_row(cuts, box, -inf, side, NEW_CUT, BASIC)
