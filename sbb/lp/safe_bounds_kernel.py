"""Bounds that hold whatever the LP solver got wrong.

For any multipliers y, min c'x >= y'b + min over the box of (c - A'y)'x (Neumaier and Shcherbina,
"Safe bounds in linear and mixed-integer linear programming"). With c = 0, a positive bound proves
the program infeasible.
"""

from math import inf, isfinite
from typing import NamedTuple

from sbb.arrays import Flags, Floats
from sbb.jit.loader import entry, kernel
from sbb.lp.row_buffer_kernel import RowBuffer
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

# On a column without the bound that it needs, a reduced cost counts as zero if it is this small
# next to the numbers that cancelled in it. It is the one step that rests on a tolerance.
CANCELLATION = 1e-11
RAY_CANCELLATION = 1e-13  # stricter, since a false ray loses a whole region
NOISE = 1e-10  # in HiGHS's scaled duals


class Duals(NamedTuple):
    rows: Floats
    reduced: Box  # an interval around each reduced cost
    magnitude: Floats  # the sum of the sizes that each reduced cost was made from


@kernel
def _bound(
    buffer: RowBuffer, cost: Floats, box: Box, duals: Duals, cancellation: float
) -> tuple[float, bool]:
    rows, reduced = buffer.rows, duals.reduced
    for j in range(len(cost)):
        reduced.lower[j] = reduced.upper[j] = cost[j]
        duals.magnitude[j] = abs(cost[j])
    bound, exact = 0.0, True
    for row in range(buffer.used[0]):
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
                return -inf, True  # large multipliers that cancel must not hide the cost itself
            reduced.lower[j] = reduced.upper[j] = 0.0
            lower, upper, exact = min(max(0.0, lower), upper), min(max(0.0, lower), upper), False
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
    duals: Duals,
) -> tuple[float, bool]:
    """A lower bound on cost'x, and whether it is free of tolerances."""
    bound, exact, cancellation = -inf, True, RAY_CANCELLATION
    for value in cost:
        cancellation = CANCELLATION if value != 0.0 else cancellation
    for noise in (0.0, NOISE):
        for row in range(buffer.used[0]):
            y = factor * scaled_duals[row] * row_scale[row]
            side = buffer.rows.lower[row] if y > 0.0 else buffer.rows.upper[row]
            usable = abs(scaled_duals[row]) > noise and isfinite(y) and isfinite(side)
            duals.rows[row] = y if usable else 0.0
        bound, exact = _bound(buffer, cost, box, duals, cancellation)
        if bound > -inf:
            break
    return bound, exact


@entry
def tighten_by_reduced_costs(duals: Duals, integer: Flags, box: Box, room: float) -> int:
    """No column can leave its bound by more than room / reduced cost. Returns the real gains."""
    gains = 0
    for j in range(len(integer)):
        lower, upper = box.lower[j], box.upper[j]
        if duals.reduced.lower[j] > 0.0 and lower > -inf:
            limit = add_up(lower, divide_up(room, duals.reduced.lower[j]))
            narrow_column(integer, box, j, lower, limit)
        elif duals.reduced.upper[j] < 0.0 and upper < inf:
            limit = add_down(upper, -divide_up(room, -duals.reduced.upper[j]))
            narrow_column(integer, box, j, limit, upper)
        gains += box.upper[j] - box.lower[j] < 0.8 * (upper - lower)
    return gains
