"""Dual bounds that hold whatever the LP solver got wrong.

For any multipliers y, min c'x >= y'b + min over the box of (c - A'y)'x (Neumaier and Shcherbina,
"Safe bounds in linear and mixed-integer linear programming"). With c = 0, a positive bound proves
the LP infeasible.
"""

from math import inf, isfinite
from typing import NamedTuple

from sbb.arrays import Flags, Floats
from sbb.jit.loader import entry, kernel
from sbb.lp.interval_array_kernel import IntervalArray
from sbb.lp.row_buffer_kernel import RowBuffer, rows_in
from sbb.operators.intervals_kernel import (
    add_down,
    add_up,
    divide_up,
    least_product,
    multiply_down,
    multiply_up,
)
from sbb.standard.box_kernel import narrow_column
from sbb.standard.form_kernel import Box
from sbb.tolerances import DUAL_NOISE, FARKAS_CANCELLATION, REDUCED_COST_CANCELLATION

SIGNIFICANT_SHRINKING = 0.8  # A column counts as tightened if less than this share of it is left.


class Duals(NamedTuple):
    """The multipliers behind the last safe bound, for the rows and columns as they are stored."""

    rows: Floats
    reduced: IntervalArray  # an enclosure of each reduced cost
    magnitude: Floats  # for each reduced cost, the sum of the sizes of its summands


@kernel
def _lagrangian_bound(
    buffer: RowBuffer, cost: Floats, box: Box, duals: Duals, cancellation: float, reach: float
) -> tuple[float, bool]:
    """The bound from `duals.rows`. It fills in the rest of `duals`."""
    rows, reduced = buffer.rows, duals.reduced
    for j in range(len(cost)):
        reduced.lower[j] = reduced.upper[j] = cost[j]
        duals.magnitude[j] = abs(cost[j])
    bound, exact = 0.0, True
    for row in range(rows_in(buffer)):
        y = duals.rows[row]
        if y == 0.0:
            continue
        bound = add_down(bound, multiply_down(y, rows.lower[row] if y > 0.0 else rows.upper[row]))
        for k in range(rows.start[row], rows.start[row + 1]):
            j, value = rows.column[k], rows.value[k]
            reduced.lower[j] = add_down(reduced.lower[j], multiply_down(-y, value))
            reduced.upper[j] = add_up(reduced.upper[j], multiply_up(-y, value))
            duals.magnitude[j] += abs(y * value)
    for j in range(len(cost)):
        least, most = reduced.lower[j], reduced.upper[j]
        lower, upper = box.lower[j], box.upper[j]
        if (least < 0.0 and upper == inf) or (most > 0.0 and lower == -inf):
            if not max(-least, most) <= cancellation * duals.magnitude[j] < inf:
                return -inf, True
            if cost[j] != 0.0 and max(-least, most) > 0.5 * abs(cost[j]):
                return -inf, True  # Large multipliers that cancel must not hide the cost itself.
            reduced.lower[j] = reduced.upper[j] = 0.0
            nearest = min(max(0.0, lower), upper)
            lower, upper = max(lower, nearest - reach), min(upper, nearest + reach)
            exact = False
        bound = add_down(bound, least_product((least, most), (lower, upper)))
    return bound, exact


@entry
def safe_bound(
    buffer: RowBuffer,
    cost: Floats,
    box: Box,
    scaled_duals: Floats,
    row_scale: Floats,
    factor: float,
    reach: float,
    duals: Duals,
) -> tuple[float, bool]:
    """A lower bound on cost'x, and whether it is free of tolerances. Writes `duals`.

    A row's multiplier is factor * scaled_duals[row] * row_scale[row]. Where a reduced cost
    is mere rounding noise, its unbounded column is taken to move no further than `reach`.
    """
    bound, exact, cancellation = -inf, True, FARKAS_CANCELLATION
    for value in cost:
        cancellation = REDUCED_COST_CANCELLATION if value != 0.0 else cancellation
    for noise in (0.0, DUAL_NOISE):
        for row in range(rows_in(buffer)):
            y = factor * scaled_duals[row] * row_scale[row]
            side = buffer.rows.lower[row] if y > 0.0 else buffer.rows.upper[row]
            usable = abs(scaled_duals[row]) > noise and isfinite(y) and isfinite(side)
            duals.rows[row] = y if usable else 0.0
        bound, exact = _lagrangian_bound(buffer, cost, box, duals, cancellation, reach)
        if bound > -inf:
            break
    return bound, exact


@entry
def tighten_by_reduced_costs(duals: Duals, integer: Flags, box: Box, gap: float) -> int:
    """Reduced-cost fixing, where `gap` is at least the cutoff less the bound from these duals.

    No column can leave its bound by more than gap / reduced cost. Writes `box`, and returns the
    number of columns that shrank significantly.
    """
    gains = 0
    for j in range(len(integer)):
        lower, upper = box.lower[j], box.upper[j]
        if duals.reduced.lower[j] > 0.0 and lower > -inf:
            limit = add_up(lower, divide_up(gap, duals.reduced.lower[j]))
            narrow_column(integer, box, j, lower, limit)
        elif duals.reduced.upper[j] < 0.0 and upper < inf:
            limit = add_down(upper, -divide_up(gap, -duals.reduced.upper[j]))
            narrow_column(integer, box, j, limit, upper)
        gains += box.upper[j] - box.lower[j] < SIGNIFICANT_SHRINKING * (upper - lower)
    return gains
