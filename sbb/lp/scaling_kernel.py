"""The scaled copy of an LP that HiGHS sees, and the way back for its answers.

Columns are shifted and scaled to their intervals, so that HiGHS's tolerances shrink with the
node's box, and fixed columns are left out. Nothing here needs to be exact, since dual bounds are
computed on the unscaled rows.
"""

import math
from math import inf
from typing import NamedTuple

from sbb.arrays import Codes, Floats, Ints
from sbb.jit.loader import entry, kernel
from sbb.lp.row_buffer_kernel import AT_LOWER, AT_UPPER, AT_ZERO, BASIC, RowBuffer, rows_in
from sbb.operators.intervals_kernel import clip
from sbb.standard.form_kernel import Box, Rows
from sbb.tolerances import (
    HUGE_SCALED_BOUND,
    LARGE_ORIGIN_SHARE,
    NEGLIGIBLE_SCALED_ENTRY,
    SMALL_ORIGIN_SHARE,
    SMALLEST_COLUMN_SCALE,
    SMALLEST_DIVISOR,
    SMALLEST_ROW_SIZE,
)

LEFT_OUT = -1  # This is the position of a column that HiGHS does not see.


LARGEST_COST = 1e4  # The largest cost of a column that can move is scaled to between 1 and this.
LARGEST_FIXED_COST = 1e6  # The cost of a fixed column is clipped to this.


class ScaledLp(NamedTuple):
    """Column j of the form is origin[j] + scale[j] * (HiGHS's column position[j])."""

    position: Ints
    origin: Floats
    scale: Floats
    row_scale: Floats  # the factor by which each row is multiplied
    # The other fields are in HiGHS's numbering.
    source: Ints  # each column's number in the form
    cost: Floats
    bounds: Box
    rows: Rows  # those that were scaled last
    column_status: Codes
    changed: Ints  # the columns whose bounds `scale_bounds` changed last, and those bounds
    changed_bounds: Box


@kernel
def _unless_huge(bound: float, infinity: float) -> float:
    return bound if abs(bound) < HUGE_SCALED_BOUND else infinity


@kernel
def column_scale(width: float, origin: float) -> float:
    """Scale a narrow column to width 1, but not so far that the rounding of its origin shows."""
    if width == 0.0:
        scale = 1.0
    elif width <= 1.0:
        scale = max(width, SMALL_ORIGIN_SHARE * min(abs(origin), 1.0), SMALLEST_COLUMN_SCALE)
    else:  # A scale of 1 would keep primal errors small, and one of `width` dual errors.
        scale = math.sqrt(width if width < 1e16 else max(1.0, min(abs(origin), 1e100)))
    return max(scale, LARGE_ORIGIN_SHARE * abs(origin))


@entry
def scale_bounds(box: Box, scaled: ScaledLp, count: int) -> int:
    """Scale the bounds of HiGHS's `count` columns, and count those that change. Writes `scaled`."""
    bounds, changes = scaled.bounds, 0
    for k in range(count):
        j = scaled.source[k]
        lower = _unless_huge((box.lower[j] - scaled.origin[j]) / scaled.scale[j], -inf)
        upper = _unless_huge((box.upper[j] - scaled.origin[j]) / scaled.scale[j], inf)
        if lower != bounds.lower[k] or upper != bounds.upper[k]:
            bounds.lower[k] = scaled.changed_bounds.lower[changes] = lower
            bounds.upper[k] = scaled.changed_bounds.upper[changes] = upper
            scaled.changed[changes] = k
            changes += 1
    return changes


@kernel
def scale_columns(buffer: RowBuffer, box: Box, scaled: ScaledLp) -> tuple[int, bool]:
    """Choose HiGHS's columns, with their scales, bounds and statuses.

    Returns their number, and whether as many statuses are basic as a basis needs.
    """
    count, surplus = 0, 0
    for j in range(len(box.lower)):
        lower, upper, status = box.lower[j], box.upper[j], buffer.column_status[j]
        origin = scaled.origin[j] = clip(0.0, lower, upper)
        # Column 0 always stays, so that the LP is never without columns.
        if lower == upper and status != BASIC and j > 0:
            scaled.position[j] = LEFT_OUT
            continue
        scaled.position[j], scaled.scale[j] = count, column_scale(upper - lower, origin)
        scaled.source[count], scaled.column_status[count] = j, status
        surplus += status == BASIC
        count += 1
    scale_bounds(box, scaled, count)
    for row in range(rows_in(buffer)):
        surplus -= buffer.row_status[row] != BASIC
    return count, surplus == 0


@entry
def scale_cost(cost: Floats, scaled: ScaledLp, count: int) -> float:
    """Returns the factor by which HiGHS's objective is multiplied. Writes `scaled.cost`."""
    largest = 0.0
    for k in range(count):
        j = scaled.source[k]
        movable = scaled.bounds.lower[k] < scaled.bounds.upper[k]
        scaled.cost[k] = cost[j] * scaled.scale[j] if movable else 0.0
        largest = max(largest, abs(scaled.cost[k]))
    largest = min(largest, 1e300)  # The factor must have an inverse even after an overflow.
    factor = clip(largest, 1.0, LARGEST_COST) / largest if largest > SMALLEST_DIVISOR else 1.0
    for k in range(count):
        scaled.cost[k] = factor * cost[scaled.source[k]] * scaled.scale[scaled.source[k]]
        scaled.cost[k] = clip(scaled.cost[k], -LARGEST_FIXED_COST, LARGEST_FIXED_COST)
    return factor


@entry
def scale_rows(buffer: RowBuffer, first: int, scaled: ScaledLp) -> tuple[int, int]:
    """Scale the rows from `first` on, and return their numbers of rows and entries.

    Writes them to the front of `scaled.rows`, and their factors to `scaled.row_scale`.
    """
    rows, target, end = buffer.rows, scaled.rows, 0
    for row in range(first, rows_in(buffer)):
        shift, largest = 0.0, 0.0
        for k in range(rows.start[row], rows.start[row + 1]):
            j = rows.column[k]
            shift += rows.value[k] * scaled.origin[j]
            # Never magnify a row so far that the rounding of its data shows.
            largest = max(largest, SMALL_ORIGIN_SHARE * abs(rows.value[k] * scaled.origin[j]))
            if scaled.position[j] != LEFT_OUT:
                largest = max(largest, abs(rows.value[k]) * scaled.scale[j])
        factor = scaled.row_scale[row] = (
            1.0 / max(largest, SMALLEST_ROW_SIZE) if largest > 0.0 else 1.0
        )
        target.start[row - first] = end
        for k in range(rows.start[row], rows.start[row + 1]):
            j = rows.column[k]
            value = rows.value[k] * scaled.scale[j] * factor
            if scaled.position[j] != LEFT_OUT and NEGLIGIBLE_SCALED_ENTRY < abs(value) < inf:
                target.column[end], target.value[end] = scaled.position[j], value
                end += 1
        target.lower[row - first] = _unless_huge((rows.lower[row] - shift) * factor, -inf)
        target.upper[row - first] = _unless_huge((rows.upper[row] - shift) * factor, inf)
    target.start[rows_in(buffer) - first] = end
    return rows_in(buffer) - first, end


@kernel
def unscale_point(values: Floats, scaled: ScaledLp, box: Box, x: Floats) -> None:
    """The point of the box that HiGHS's values stand for."""
    for j in range(len(x)):
        value = scaled.origin[j]
        if scaled.position[j] != LEFT_OUT:
            value += scaled.scale[j] * values[scaled.position[j]]
        x[j] = clip(value, box.lower[j], box.upper[j])


@kernel
def read_basis(
    basic: Ints, scaled: ScaledLp, box: Box, x: Floats, y: Floats, buffer: RowBuffer
) -> None:
    """Take the basis from HiGHS's basic variables, in which -1 - i stands for row i.

    The solution x and the duals y show at which bound the others are.
    """
    for j in range(len(x)):
        if box.lower[j] == -inf and box.upper[j] == inf:
            buffer.column_status[j] = AT_ZERO
        else:
            nearer_lower = x[j] - box.lower[j] <= box.upper[j] - x[j]
            buffer.column_status[j] = AT_LOWER if nearer_lower else AT_UPPER
    for row in range(rows_in(buffer)):
        at_lower = buffer.rows.upper[row] == inf or (
            y[row] >= 0.0 and buffer.rows.lower[row] > -inf
        )
        buffer.row_status[row] = AT_LOWER if at_lower else AT_UPPER
    for variable in basic:
        if variable >= 0:
            buffer.column_status[scaled.source[variable]] = BASIC
        else:
            buffer.row_status[-1 - variable] = BASIC
