"""Propagate a quadratic row as a sum of parts x (a x + b), where b is linear in other columns.

Each part holds x once, so its range is exact for a given range of b. Term by term it is not: on
[0, 1], x^2 - x seems to reach -1, and truly stops at -1/4.
"""

from math import inf
from typing import NamedTuple

from sbb.arrays import Flags, Floats, Ints
from sbb.jit.loader import entry, kernel
from sbb.lp.interval_array_kernel import IntervalArray
from sbb.operators.intervals_kernel import (
    Interval,
    add_down,
    add_up,
    divide_up,
    multiply,
    multiply_up,
)
from sbb.standard.box_kernel import narrow_column
from sbb.standard.form_kernel import OBJECTIVE, Box, Rows
from sbb.tolerances import FBBT_ROW_MARGIN

LEAST_SLICE = 0.02  # A slice is worth cutting off if it is this share of its interval.
FAR = 1e9  # The bisection starts no further out than this.
BISECTIONS, FAR_BISECTIONS = 12, 45  # The second number is for intervals wider than FAR.
EMPTY = -1


class QuadraticRows(NamedTuple):
    """Inequalities that each say: the sum of my parts is at most sign * (my row's side)."""

    row: Ints  # for each inequality, its row in the form
    sign: Floats  # 1 for that row's upper side, and -1 for its lower side
    first: Ints  # where its parts start
    column: Ints  # for each part, its x
    square: Floats  # its a
    slopes: Rows  # its b
    slope_range: IntervalArray  # workspace for the range of b
    least: Floats  # workspace for a lower bound on the part


@kernel
def _least(a: float, slope: Interval, x: Interval) -> float:
    """A lower bound on x (a x + b). It is linear in b, so the two ends of b suffice."""
    least = inf
    for b in slope:
        rising = falling = False
        for end in x:
            ax_lower, ax_upper = multiply((a, a), (end, end))
            factor_lower, factor_upper = add_down(ax_lower, b), add_up(ax_upper, b)
            at_end, _ = multiply((end, end), (factor_lower, factor_upper))
            least = min(least, at_end)
            # The derivative is 2 a x + b.
            falling = falling or add_down(ax_lower, factor_lower) < 0.0
            rising = rising or add_up(ax_upper, factor_upper) > 0.0
        if a > 0.0 and rising and falling:
            least = min(least, -divide_up(multiply_up(b, b), 4.0 * a))
    return least


@kernel
def _raised_lower(a: float, slope: Interval, x: Interval, residual: float) -> float:
    """A lower bound, by bisection, on the x whose part can be at most `residual`."""
    lower, given_upper = x
    upper = min(given_upper, FAR)
    known = -FAR if lower == -inf else lower + LEAST_SLICE * (min(upper, lower + FAR) - lower)
    if given_upper == inf and lower > -inf:
        known = lower + LEAST_SLICE * max(abs(lower), 1.0)
    if not (lower < known < upper and _least(a, slope, (lower, known)) > residual):
        return lower
    for _ in range(BISECTIONS if given_upper - lower < FAR else FAR_BISECTIONS):
        middle = 0.5 * (known + upper)
        if _least(a, slope, (known, middle)) > residual:
            known = middle
        else:
            upper = middle
    return known


@entry
def propagate_quadratics(
    quadratics: QuadraticRows, rows: Rows, integer: Flags, box: Box, cutoff: float
) -> int:
    """Returns the number of columns tightened, or EMPTY. Writes `box` and the workspace."""
    slopes, slope, least, gains = quadratics.slopes, quadratics.slope_range, quadratics.least, 0
    for number in range(len(quadratics.row)):
        row = quadratics.row[number]
        if quadratics.sign[number] > 0.0:
            side = cutoff if row == OBJECTIVE else rows.upper[row]
        else:
            side = -rows.lower[row]
        if side == inf:
            continue
        parts = range(quadratics.first[number], quadratics.first[number + 1])
        slack, unbounded = side + FBBT_ROW_MARGIN * max(1.0, abs(side)), 0
        for part in parts:
            j, low, high = quadratics.column[part], 0.0, 0.0
            for k in range(slopes.start[part], slopes.start[part + 1]):
                other, weight = slopes.column[k], slopes.value[k]
                down, up = multiply((weight, weight), (box.lower[other], box.upper[other]))
                low, high = add_down(low, down), add_up(high, up)
            slope.lower[part], slope.upper[part] = low, high
            least[part] = _least(quadratics.square[part], (low, high), (box.lower[j], box.upper[j]))
            if least[part] > -inf:
                slack = add_up(slack, -least[part])
            else:
                unbounded += 1
        if unbounded == 0 and slack < 0.0:
            return EMPTY
        for part in parts:
            j, a = quadratics.column[part], quadratics.square[part]
            lower, upper = box.lower[j], box.upper[j]
            if lower == upper or unbounded > (least[part] == -inf):
                continue
            residual = slack if unbounded else add_up(slack, least[part])
            low, high = slope.lower[part], slope.upper[part]
            lower = _raised_lower(a, (low, high), (lower, upper), residual)
            upper = -_raised_lower(a, (-high, -low), (-upper, -lower), residual)
            if lower > box.lower[j] or upper < box.upper[j]:
                if not narrow_column(integer, box, j, lower, upper):
                    return EMPTY
                gains += 1
    return gains
