"""The copy of a program that HiGHS sees, and the way back for its answers.

Columns are shifted and scaled to their intervals, so that HiGHS's tolerances shrink with the
region, and fixed columns are left out. Nothing here needs to be exact: bounds are computed from
the duals on the program itself.
"""

import math
from math import inf
from typing import NamedTuple

from sbb.arrays import Codes, Floats, Ints
from sbb.jit.loader import entry, kernel
from sbb.lp.row_buffer_kernel import AT_LOWER, AT_UPPER, AT_ZERO, BASIC, RowBuffer
from sbb.operators.intervals_kernel import clip
from sbb.standard.form_kernel import Box, Rows

LEFT_OUT = -1
NEGLIGIBLE = 1e-11  # an entry, next to the largest in its row
HUGE = 1e15  # a scaled bound that HiGHS does better without


class Scaled(NamedTuple):
    """Column j of the program is origin[j] + scale[j] * (column position[j] of HiGHS)."""

    position: Ints
    origin: Floats
    scale: Floats
    row_scale: Floats
    source: Ints  # this and the rest are in HiGHS's numbering
    cost: Floats
    bounds: Box
    rows: Rows
    column_status: Codes


@kernel
def _finite_or_gone(bound: float, gone: float) -> float:
    return bound if abs(bound) < HUGE else gone


@entry
def scale_bounds(box: Box, scaled: Scaled, count: int) -> None:
    for k in range(count):
        j = scaled.source[k]
        lower = (box.lower[j] - scaled.origin[j]) / scaled.scale[j]
        upper = (box.upper[j] - scaled.origin[j]) / scaled.scale[j]
        scaled.bounds.lower[k] = _finite_or_gone(lower, -inf)
        scaled.bounds.upper[k] = _finite_or_gone(upper, inf)


@entry
def scale_columns(buffer: RowBuffer, box: Box, scaled: Scaled) -> tuple[int, bool]:
    """Returns the number of columns, and whether the statuses have the count of a basis."""
    count, surplus = 0, 0
    for j in range(len(box.lower)):
        lower, upper, status = box.lower[j], box.upper[j], buffer.column_status[j]
        origin = scaled.origin[j] = clip(0.0, lower, upper)
        if lower == upper and status != BASIC and j > 0:
            scaled.position[j] = LEFT_OUT
            continue
        width = upper - lower
        if width == 0.0:
            scale = 1.0
        elif width <= 1.0:
            scale = max(width, 1e-4 * min(abs(origin), 1.0), 1e-9)
        else:  # midway between keeping primal and dual errors small
            scale = math.sqrt(width if width < 1e16 else max(1.0, min(abs(origin), 1e100)))
        scaled.position[j], scaled.scale[j] = count, max(scale, 1e-6 * abs(origin))
        scaled.source[count], scaled.column_status[count] = j, status
        surplus += status == BASIC
        count += 1
    scale_bounds(box, scaled, count)
    for row in range(buffer.used[0]):
        surplus -= buffer.row_status[row] != BASIC
    return count, surplus == 0


@entry
def scale_cost(cost: Floats, scaled: Scaled, count: int) -> float:
    """Returns the factor that HiGHS's objective carries."""
    largest = 0.0
    for k in range(count):
        j = scaled.source[k]
        movable = scaled.bounds.lower[k] < scaled.bounds.upper[k]
        scaled.cost[k] = cost[j] * scaled.scale[j] if movable else 0.0
        largest = max(largest, abs(scaled.cost[k]))
    largest = min(largest, 1e300)  # after an overflow too, the factor must have an inverse
    factor = clip(largest, 1.0, 1e4) / largest if largest > 1e-300 else 1.0
    for k in range(count):
        scaled.cost[k] = factor * cost[scaled.source[k]] * scaled.scale[scaled.source[k]]
        scaled.cost[k] = clip(scaled.cost[k], -1e6, 1e6)
    return factor


@entry
def scale_rows(buffer: RowBuffer, first: int, scaled: Scaled) -> tuple[int, int]:
    """Copy the rows from `first` on to the front of scaled.rows. Returns rows and entries."""
    rows, target, end = buffer.rows, scaled.rows, 0
    for row in range(first, buffer.used[0]):
        shift, largest = 0.0, 0.0
        for k in range(rows.start[row], rows.start[row + 1]):
            j = rows.column[k]
            shift += rows.value[k] * scaled.origin[j]
            # Never magnify a row so far that the rounding of its data shows.
            largest = max(largest, 1e-4 * abs(rows.value[k] * scaled.origin[j]))
            if scaled.position[j] != LEFT_OUT:
                largest = max(largest, abs(rows.value[k]) * scaled.scale[j])
        factor = scaled.row_scale[row] = 1.0 / max(largest, 1e-12) if largest > 0.0 else 1.0
        target.start[row - first] = end
        for k in range(rows.start[row], rows.start[row + 1]):
            j = rows.column[k]
            value = rows.value[k] * scaled.scale[j] * factor
            if scaled.position[j] != LEFT_OUT and NEGLIGIBLE < abs(value) < inf:
                target.column[end], target.value[end] = scaled.position[j], value
                end += 1
        target.lower[row - first] = _finite_or_gone((rows.lower[row] - shift) * factor, -inf)
        target.upper[row - first] = _finite_or_gone((rows.upper[row] - shift) * factor, inf)
    target.start[buffer.used[0] - first] = end
    return buffer.used[0] - first, end


@entry
def unscale_point(values: Floats, scaled: Scaled, box: Box, x: Floats) -> None:
    for j in range(len(x)):
        value = scaled.origin[j]
        if scaled.position[j] != LEFT_OUT:
            value += scaled.scale[j] * values[scaled.position[j]]
        x[j] = clip(value, box.lower[j], box.upper[j])


@entry
def read_basis(
    basic: Ints, scaled: Scaled, box: Box, x: Floats, y: Floats, buffer: RowBuffer
) -> None:
    """Set the program's statuses from HiGHS's basic variables, where row i is -1 - i."""
    for j in range(len(x)):
        if box.lower[j] == -inf and box.upper[j] == inf:
            buffer.column_status[j] = AT_ZERO
        else:
            nearer_lower = x[j] - box.lower[j] <= box.upper[j] - x[j]
            buffer.column_status[j] = AT_LOWER if nearer_lower else AT_UPPER
    for row in range(buffer.used[0]):
        at_lower = buffer.rows.upper[row] == inf or (
            y[row] >= 0.0 and buffer.rows.lower[row] > -inf
        )
        buffer.row_status[row] = AT_LOWER if at_lower else AT_UPPER
    for variable in basic:
        if variable >= 0:
            buffer.column_status[scaled.source[variable]] = BASIC
        else:
            buffer.row_status[-1 - variable] = BASIC
