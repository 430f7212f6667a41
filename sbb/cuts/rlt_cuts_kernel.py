"""RLT cuts: a row's slack times a column's distance from its bound is not negative."""

from math import inf
from typing import NamedTuple

from sbb.arrays import Floats, Ints
from sbb.jit.loader import entry, kernel
from sbb.lp.aggregator_kernel import (
    RowAggregator,
    add_entry,
    add_multiple,
    add_to_side,
    clear,
    emit,
)
from sbb.lp.row_buffer_kernel import RowBuffer
from sbb.operators.intervals_kernel import multiply_up
from sbb.standard.form_kernel import Box, Rows
from sbb.tolerances import LARGEST_RLT_BOUND, RLT_VIOLATION, SMALLEST_SIZE

MISSING = -1


class Multiplications(NamedTuple):
    """Pairs of a row and a column to multiply it by."""

    row: Ints
    column: Ints
    product: Ints  # Each entry of each row in turn has the column of its product, or MISSING.


@kernel
def _corner(box: Box, x: Floats, j: int, y: int, weight: float) -> tuple[float, float]:
    """The corner whose McCormick plane bounds weight * x_j * y best from below at the point."""
    y_first, y_second = (
        (box.lower[y], box.upper[y]) if weight > 0.0 else (box.upper[y], box.lower[y])
    )
    first_error = abs((x[j] - box.lower[j]) * (x[y] - y_first))
    second_error = abs((x[j] - box.upper[j]) * (x[y] - y_second))
    if first_error <= second_error or abs(box.upper[j] + y_second) == inf:
        return box.lower[j], y_first
    return box.upper[j], y_second


@kernel
def _multiply(
    rows: Rows,
    row: int,
    side: float,
    y: int,
    bound: float,
    sign: float,
    product: Ints,
    box: Box,
    x: Floats,
    aggregator: RowAggregator,
    cuts: RowBuffer,
) -> None:
    """Add the cut sign * (a'x - side) * (y - bound) <= 0, if the point violates it."""
    first, last = rows.start[row], rows.start[row + 1]
    violation, size = -sign * side * (x[y] - bound), SMALLEST_SIZE
    for k in range(first, last):
        j, weight = rows.column[k], sign * rows.value[k]
        if product[k - first] == MISSING:
            p, q = _corner(box, x, j, y, weight)
            value = q * x[j] + p * x[y] - p * q
        else:
            value = x[product[k - first]]
        violation += weight * (value - bound * x[j])
        size = max(size, abs(weight * value))
    if not violation > RLT_VIOLATION * size:
        return
    clear(aggregator)
    add_multiple(aggregator, rows, row, -sign * bound, side)
    add_entry(aggregator, y, -sign, side)
    for k in range(first, last):
        j, weight = rows.column[k], sign * rows.value[k]
        if product[k - first] == MISSING:
            p, q = _corner(box, x, j, y, weight)
            add_entry(aggregator, j, weight, q)
            add_entry(aggregator, y, weight, p)
            add_to_side(aggregator, abs(weight), multiply_up(p if weight > 0.0 else -p, q))
        else:
            add_entry(aggregator, product[k - first], weight, 1.0)
    emit(aggregator, box, cuts)


@entry
def rlt_cuts(
    rows: Rows,
    multiplications: Multiplications,
    box: Box,
    x: Floats,
    aggregator: RowAggregator,
    cuts: RowBuffer,
) -> None:
    """Writes `cuts` and `aggregator`."""
    at = 0
    for k in range(len(multiplications.row)):
        row, y = multiplications.row[k], multiplications.column[k]
        product = multiplications.product[at : at + rows.start[row + 1] - rows.start[row]]
        at += len(product)
        for side, above in ((rows.upper[row], 1.0), (rows.lower[row], -1.0)):
            for bound, direction in ((box.lower[y], 1.0), (box.upper[y], -1.0)):
                if abs(side) < inf and abs(bound) < LARGEST_RLT_BOUND and x[y] != bound:
                    _multiply(
                        rows,
                        row,
                        side,
                        y,
                        bound,
                        above * direction,
                        product,
                        box,
                        x,
                        aggregator,
                        cuts,
                    )
