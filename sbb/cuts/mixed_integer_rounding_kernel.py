"""Mixed-integer rounding (MIR) of a sum of rows, which Gomory and c-MIR cuts share.

The rows are added up with their slacks, every variable is measured from its nearer bound, and the
sum is scaled and rounded. The arithmetic is directed, so the multipliers may be anything.
"""

import math
from typing import NamedTuple

import numpy as np

from sbb.arrays import Flags, Floats, Ints
from sbb.jit.loader import entry, kernel
from sbb.lp.aggregator_kernel import (
    RowAggregator,
    add_entry,
    add_multiple,
    add_to_side,
    clear,
    emit,
    member_count,
    side_of,
)
from sbb.lp.row_buffer_kernel import RowBuffer, activity, keep_first_rows, rows_in
from sbb.operators.intervals_kernel import add_down, add_up, divide_down, multiply_down, multiply_up
from sbb.standard.form_kernel import Box
from sbb.tolerances import (
    INTEGRALITY,
    LARGEST_MIR_SIDE,
    MIR_EFFICACY,
    MIR_VIOLATION,
    SMALLEST_MIR_DIVISOR,
    SMALLEST_MIR_NORM,
)

FRACTIONAL = 0.02  # A value must be this far from an integer to be worth rounding.
MOST_SCALES = 8  # This many coefficients are tried as the divisor of a sum.


class Knapsack(NamedTuple):
    """The sum of coefficient * item <= side, where an item is the distance from a bound."""

    source: Ints  # This is the item's column, or its row if it is a slack.
    is_slack: Flags
    from_upper: Flags
    integer: Flags
    coefficient: Floats
    distance: Floats  # This is the item's value at the LP's point.


class RoundingWorkspace(NamedTuple):
    aggregator: RowAggregator
    knapsack: Knapsack
    used_rows: Ints  # These rows are in the aggregator, with these weights.
    weights: Floats
    activity: Floats  # Each row of the LP has this value at the LP's point.
    longest: int  # A cut with more entries is dropped.


class LpPoint(NamedTuple):
    """A point to cut off. The cuts hold wherever these rows and this box do."""

    buffer: RowBuffer
    box: Box
    integer: Flags
    x: Floats


@entry
def measure_rows(buffer: RowBuffer, x: Floats, activities: Floats) -> None:
    """Writes `activities`."""
    for row in range(rows_in(buffer)):
        activities[row] = activity(buffer.rows, row, x)


@kernel
def nearer_upper(point: LpPoint, workspace: RoundingWorkspace, row: int) -> bool:
    rows = point.buffer.rows
    return rows.upper[row] - workspace.activity[row] < workspace.activity[row] - rows.lower[row]


@kernel
def aggregate_row(
    point: LpPoint, workspace: RoundingWorkspace, count: int, row: int, weight: float
) -> int:
    """Add a row, at its nearer side, to a sum of `count` rows. Returns the new count.

    A free row is left out.
    """
    rows = point.buffer.rows
    side = rows.upper[row] if nearer_upper(point, workspace, row) else rows.lower[row]
    if not math.isfinite(side):
        return count
    add_multiple(workspace.aggregator, rows, row, weight, side)
    workspace.used_rows[count], workspace.weights[count] = row, weight
    return count + 1


@kernel
def _knapsack(point: LpPoint, workspace: RoundingWorkspace, count: int) -> tuple[int, float]:
    """Turn the sum of rows into a knapsack. Returns its size and its side."""
    buffer, box, integer, x = point
    rows, aggregator, items = buffer.rows, workspace.aggregator, workspace.knapsack
    size, side = 0, side_of(aggregator)
    for k in range(member_count(aggregator)):
        j = aggregator.members[k]
        least, most = aggregator.coefficients.lower[j], aggregator.coefficients.upper[j]
        if least == most == 0.0:
            continue
        from_upper = box.upper[j] - x[j] < x[j] - box.lower[j]
        bound = box.upper[j] if from_upper else box.lower[j]
        side = add_up(side, max(multiply_up(-least, bound), multiply_up(-most, bound)))
        if box.lower[j] < box.upper[j]:
            items.source[size], items.is_slack[size] = j, False
            items.from_upper[size], items.integer[size] = from_upper, integer[j]
            items.coefficient[size] = -most if from_upper else least
            items.distance[size] = abs(x[j] - bound)
            size += 1
    for k in range(count):
        row = workspace.used_rows[k]
        if rows.lower[row] < rows.upper[row]:
            from_upper = nearer_upper(point, workspace, row)
            bound = rows.upper[row] if from_upper else rows.lower[row]
            integral = bound == np.floor(bound)
            for p in range(rows.start[row], rows.start[row + 1]):
                integral = (
                    integral
                    and integer[rows.column[p]]
                    and rows.value[p] == np.floor(rows.value[p])
                )
            items.source[size], items.is_slack[size] = row, True
            items.from_upper[size], items.integer[size] = from_upper, integral
            items.coefficient[size] = workspace.weights[k] if from_upper else -workspace.weights[k]
            items.distance[size] = abs(workspace.activity[row] - bound)
            size += 1
    return size, side


@kernel
def _efficacy(items: Knapsack, size: int, side: float, scale: float) -> float:
    """An estimate of the efficacy of the cut from the knapsack times `scale`."""
    fraction = scale * side - np.floor(scale * side)
    if not (FRACTIONAL < fraction < 1.0 - FRACTIONAL and abs(scale * side) < LARGEST_MIR_SIDE):
        return 0.0
    violation, norm = -np.floor(scale * side), SMALLEST_MIR_NORM
    for k in range(size):
        a = scale * items.coefficient[k]
        if items.integer[k]:
            rounded = np.floor(a) + max(0.0, a - np.floor(a) - fraction) / (1.0 - fraction)
        else:
            rounded = min(a, 0.0) / (1.0 - fraction)
        violation += rounded * items.distance[k]
        norm += rounded * rounded
    return violation / math.sqrt(norm) if violation > MIR_VIOLATION else 0.0


@kernel
def _best_scale(items: Knapsack, size: int, side: float) -> tuple[float, float]:
    """The scale that gives the most efficacious cut, or 0 if none gives one, and that efficacy."""
    best, scale, tried, last = MIR_EFFICACY, 0.0, 0, 0.0
    for k in range(size):
        divisor = abs(items.coefficient[k])
        is_inside = items.integer[k] and items.distance[k] > INTEGRALITY
        if is_inside and divisor > SMALLEST_MIR_DIVISOR and divisor != last and tried < MOST_SCALES:
            tried, last = tried + 1, divisor
            efficacy = _efficacy(items, size, side, 1.0 / divisor)
            if efficacy > best:
                best, scale = efficacy, 1.0 / divisor
    if scale > 0.0:
        for finer in (2.0 * scale, 4.0 * scale, 8.0 * scale):
            efficacy = _efficacy(items, size, side, finer)
            if efficacy > best:
                best, scale = efficacy, finer
    return scale, best


@kernel
def _complement(items: Knapsack, k: int, width: float) -> None:
    """Measure an item from its other bound. The caller moves the side."""
    items.from_upper[k], items.coefficient[k] = not items.from_upper[k], -items.coefficient[k]
    items.distance[k] = width - items.distance[k]


@kernel
def _try_complements(
    box: Box, items: Knapsack, size: int, side: float, scale: float, best: float
) -> float:
    """Complement each integer column for which that beats the efficacy `best`. Returns the side."""
    for k in range(size):
        if items.integer[k] and not items.is_slack[k] and items.distance[k] > INTEGRALITY:
            width = box.upper[items.source[k]] - box.lower[items.source[k]]
            if width < LARGEST_MIR_SIDE:  # So small a difference of two integers is exact.
                moved = add_up(side, multiply_up(-items.coefficient[k], width))
                _complement(items, k, width)
                efficacy = _efficacy(items, size, moved, scale)
                if efficacy > best:
                    best, side = efficacy, moved
                else:
                    _complement(items, k, width)
    return side


@kernel
def round_to_cut(point: LpPoint, workspace: RoundingWorkspace, count: int, cuts: RowBuffer) -> None:
    """Append the best MIR cut of the sum of rows, if there is one. It overwrites the sum."""
    size, side = _knapsack(point, workspace, count)
    items = workspace.knapsack
    scale, efficacy = _best_scale(items, size, side)
    if scale == 0.0:
        return
    side = _try_complements(point.box, items, size, side, scale, efficacy)
    side = multiply_up(scale, side)
    fraction = add_up(side, -np.floor(side))
    least_rest, most_rest = add_down(1.0, -fraction), add_up(1.0, -fraction)
    aggregator, rows, box = workspace.aggregator, point.buffer.rows, point.box
    clear(aggregator)
    add_to_side(aggregator, np.floor(side), 1.0)
    for k in range(size):
        a = multiply_down(scale, items.coefficient[k])
        rounded = divide_down(min(a, 0.0), least_rest)
        if items.integer[k]:
            excess = max(0.0, add_down(add_down(a, -np.floor(a)), -fraction))
            rounded = add_down(np.floor(a), divide_down(excess, most_rest))
        if rounded == 0.0:
            continue
        source, from_upper = items.source[k], items.from_upper[k]
        weight = -rounded if from_upper else rounded
        if items.is_slack[k]:
            bound = rows.upper[source] if from_upper else rows.lower[source]
            add_multiple(aggregator, rows, source, weight, bound)
        else:
            add_entry(aggregator, source, weight, 1.0)
            add_to_side(aggregator, weight, box.upper[source] if from_upper else box.lower[source])
    if emit(aggregator, box, cuts):
        last = rows_in(cuts) - 1
        if cuts.rows.start[last + 1] - cuts.rows.start[last] > workspace.longest:
            keep_first_rows(cuts, last)
