"""Mixed-integer rounding cuts, from the tableau (Gomory) and from sums of a few rows.

Both add up rows with their slacks, measure every variable from its nearer bound, and round. The
search follows Marchand and Wolsey, "Aggregation and mixed integer rounding to solve MIPs". The
arithmetic is directed, so the multipliers may be anything.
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
)
from sbb.lp.row_buffer_kernel import RowBuffer, activity, is_cut, rows_in
from sbb.operators.intervals_kernel import add_down, add_up, divide_down, multiply_down, multiply_up
from sbb.standard.form_kernel import Box

MOST_AGGREGATIONS = 5
FRACTIONAL = 0.02  # how far a side must be from an integer to be worth rounding
NONE = -1


class Knapsack(NamedTuple):
    """The sum of coefficient * item <= side, where an item is the distance from a bound."""

    source: Ints  # a column j, or -1 - i for the slack of row i
    from_upper: Flags
    integer: Flags
    coefficient: Floats
    distance: Floats  # at the LP point


class Workspace(NamedTuple):
    total: RowAggregator
    knapsack: Knapsack
    used_rows: Ints  # in the sum, with their weights
    weights: Floats
    activity: Floats  # of each row of the LP
    links: Ints  # for each column: a variable bound, and the two best rows to eliminate it by


class Point(NamedTuple):
    buffer: RowBuffer
    box: Box
    integer: Flags
    x: Floats


@entry
def survey(point: Point, work: Workspace) -> None:
    """Note each row's activity, and each continuous column's links."""
    buffer, box, integer, x = point
    rows, links = buffer.rows, work.links
    for k in range(len(links)):
        links[k] = NONE
    for row in range(rows_in(buffer)):
        work.activity[row] = activity(rows, row, x)
        slack = min(work.activity[row] - rows.lower[row], rows.upper[row] - work.activity[row])
        first, last = rows.start[row], rows.start[row + 1]
        for k in range(first, last):
            j = rows.column[k]
            if integer[j]:
                continue
            if last - first == 2 and integer[rows.column[first + last - 1 - k]]:
                nearest = min(x[j] - box.lower[j], box.upper[j] - x[j])
                if slack <= abs(rows.value[k]) * nearest + 1e-9 and (
                    links[3 * j] == NONE or slack < 1e-7
                ):
                    links[3 * j] = row
            elif slack < 1e-7:
                best = links[3 * j + 1]
                if best == NONE or last - first < rows.start[best + 1] - rows.start[best]:
                    links[3 * j + 1], links[3 * j + 2] = row, best
                elif links[3 * j + 2] == NONE:
                    links[3 * j + 2] = row


@kernel
def _nearer_upper(point: Point, work: Workspace, row: int) -> bool:
    rows = point.buffer.rows
    return rows.upper[row] - work.activity[row] < work.activity[row] - rows.lower[row]


@kernel
def _take_row(point: Point, work: Workspace, count: int, row: int, weight: float) -> int:
    rows = point.buffer.rows
    side = rows.upper[row] if _nearer_upper(point, work, row) else rows.lower[row]
    add_multiple(work.total, rows, row, weight, side)
    work.used_rows[count], work.weights[count] = row, weight
    return count + 1


@kernel
def _knapsack(point: Point, work: Workspace, count: int) -> tuple[int, float]:
    """Turn the sum of rows into a knapsack. Returns its size and its side."""
    buffer, box, integer, x = point
    rows, total, items = buffer.rows, work.total, work.knapsack
    size, side = 0, total.side[0]
    for k in range(member_count(total)):
        j = total.members[k]
        least, most = total.coefficients.lower[j], total.coefficients.upper[j]
        if least == most == 0.0:
            continue
        from_upper = box.upper[j] - x[j] < x[j] - box.lower[j]
        bound = box.upper[j] if from_upper else box.lower[j]
        side = add_up(side, max(multiply_up(-least, bound), multiply_up(-most, bound)))
        if box.lower[j] < box.upper[j]:
            items.source[size], items.from_upper[size], items.integer[size] = (
                j,
                from_upper,
                integer[j],
            )
            items.coefficient[size], items.distance[size] = (
                -most if from_upper else least,
                abs(x[j] - bound),
            )
            size += 1
    for k in range(count):
        row = work.used_rows[k]
        if rows.lower[row] < rows.upper[row]:
            from_upper = _nearer_upper(point, work, row)
            bound = rows.upper[row] if from_upper else rows.lower[row]
            whole = bound == np.floor(bound)
            for p in range(rows.start[row], rows.start[row + 1]):
                whole = (
                    whole and integer[rows.column[p]] and rows.value[p] == np.floor(rows.value[p])
                )
            items.source[size], items.from_upper[size], items.integer[size] = (
                -1 - row,
                from_upper,
                whole,
            )
            items.coefficient[size] = work.weights[k] if from_upper else -work.weights[k]
            items.distance[size] = abs(work.activity[row] - bound)
            size += 1
    return size, side


@kernel
def _efficacy(items: Knapsack, size: int, side: float, scale: float) -> float:
    """Roughly, how deep the cut from the knapsack times `scale` would be."""
    fraction = scale * side - np.floor(scale * side)
    if not (FRACTIONAL < fraction < 1.0 - FRACTIONAL and abs(scale * side) < 1e9):
        return 0.0
    violation, norm = -np.floor(scale * side), 1e-12
    for k in range(size):
        a = scale * items.coefficient[k]
        if items.integer[k]:
            rounded = np.floor(a) + max(0.0, a - np.floor(a) - fraction) / (1.0 - fraction)
        else:
            rounded = min(a, 0.0) / (1.0 - fraction)
        violation += rounded * items.distance[k]
        norm += rounded * rounded
    return violation / math.sqrt(norm) if violation > 1e-3 else 0.0


@kernel
def _round(point: Point, work: Workspace, count: int, cuts: RowBuffer) -> bool:
    """Make the best rounding cut from the sum of rows. If there is one, the sum is lost."""
    size, side = _knapsack(point, work, count)
    items, best, scale, tried = work.knapsack, 1e-4, 0.0, 0
    for k in range(size):
        if (
            items.integer[k]
            and items.distance[k] > 1e-6
            and abs(items.coefficient[k]) > 1e-6
            and tried < 8
        ):
            tried += 1
            depth = _efficacy(items, size, side, 1.0 / abs(items.coefficient[k]))
            if depth > best:
                best, scale = depth, 1.0 / abs(items.coefficient[k])
    if scale == 0.0:
        return False
    for finer in (2.0 * scale, 4.0 * scale, 8.0 * scale):
        depth = _efficacy(items, size, side, finer)
        if depth > best:
            best, scale = depth, finer
    side = multiply_up(scale, side)
    fraction = add_up(side, -np.floor(side))
    least_rest, most_rest = add_down(1.0, -fraction), add_up(1.0, -fraction)
    total, rows, box = work.total, point.buffer.rows, point.box
    clear(total)
    total.side[0] = np.floor(side)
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
        if source >= 0:
            add_entry(total, source, weight, 1.0)
            add_to_side(total, weight, box.upper[source] if from_upper else box.lower[source])
        else:
            row = -1 - source
            add_multiple(
                total, rows, row, weight, rows.upper[row] if from_upper else rows.lower[row]
            )
    emit(total, box, cuts)
    return True


@entry
def gomory_cut(
    point: Point, multipliers: Floats, row_scale: Floats, work: Workspace, cuts: RowBuffer
) -> bool:
    """Round one row of the tableau, given as a row of HiGHS's basis inverse."""
    clear(work.total)
    count, largest = 0, 0.0
    for row in range(len(multipliers)):
        largest = max(largest, abs(multipliers[row]))
    for row in range(len(multipliers)):
        if abs(multipliers[row]) > 1e-11 * largest:
            count = _take_row(point, work, count, row, multipliers[row] * row_scale[row])
    return _round(point, work, count, cuts)


@kernel
def _eliminate(point: Point, work: Workspace, count: int, column: int, row: int) -> int:
    """Add the multiple of a row that cancels a column, unless the row is in the sum already."""
    rows = point.buffer.rows
    for k in range(count):
        if work.used_rows[k] == row:
            return count
    for k in range(rows.start[row], rows.start[row + 1]):
        weight = -work.total.coefficients.lower[column] / rows.value[k]
        if rows.column[k] == column and 1e-6 < abs(weight) < 1e6:
            return _take_row(point, work, count, row, weight)
    return count


@kernel
def _next_elimination(point: Point, work: Workspace, count: int) -> tuple[int, int]:
    """The continuous column furthest from its bounds that some unused tight row can cancel."""
    _, box, integer, x = point
    furthest, column, row = 1e-6, NONE, NONE
    for k in range(member_count(work.total)):
        j = work.total.members[k]
        distance = min(x[j] - box.lower[j], box.upper[j] - x[j])
        if integer[j] or work.links[3 * j] != NONE or abs(work.total.coefficients.lower[j]) < 1e-9:
            continue
        for link in (work.links[3 * j + 2], work.links[3 * j + 1]):
            unused = link != NONE
            for p in range(count):
                unused = unused and work.used_rows[p] != link
            if unused and distance >= furthest:
                furthest, column, row = distance, j, link
    return column, row


@entry
def aggregated_cuts(point: Point, work: Workspace, cuts: RowBuffer) -> int:
    """Start from each tight row, and eliminate continuous columns until rounding gives a cut."""
    rows, total = point.buffer.rows, work.total
    effort, limit = 0, 30 * rows.start[rows_in(point.buffer)] + 10_000
    for attempt in range(2 * rows_in(point.buffer)):
        first, sign = attempt // 2, 1.0 if attempt % 2 else -1.0
        slack = (
            rows.upper[first] - work.activity[first]
            if sign > 0.0
            else work.activity[first] - rows.lower[first]
        )
        if (
            slack > 1e-4
            or effort > limit
            or is_cut(point.buffer, first)
            and rows.start[first + 1] - rows.start[first] > 3
        ):
            continue
        clear(total)
        count = _take_row(point, work, 0, first, sign)
        for _ in range(MOST_AGGREGATIONS + 1):
            for k in range(member_count(total)):  # continuous columns go to their variable bounds
                j = total.members[k]
                if work.links[3 * j] != NONE and abs(total.coefficients.lower[j]) > 1e-9:
                    count = _eliminate(point, work, count, j, work.links[3 * j])
            effort += member_count(total)
            if member_count(total) > 500 or _round(point, work, count, cuts):
                break
            column, row = _next_elimination(point, work, count)
            if row == NONE:
                break
            count = _eliminate(point, work, count, column, row)
    return effort
