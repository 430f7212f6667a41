"""Propagate a quadratic row as a sum of parts x (a x + b), where b is linear in other columns.

Each part holds x once, so its range is exact for a given range of b. Term by term it is not: on
[0, 1], x^2 - x seems to reach -1, and truly stops at -1/4.
"""

from math import inf
from typing import NamedTuple

from sbb.arrays import Flags, Floats, Ints
from sbb.jit.loader import entry, kernel
from sbb.operators.intervals_kernel import (
    Interval,
    add_down,
    add_up,
    divide_up,
    multiply,
    multiply_up,
)
from sbb.standard.box_kernel import narrow_column
from sbb.standard.form_kernel import Box, Rows

MARGIN = 1e-8  # times max(1, size of the side), as in the propagation of rows
LEAST_SLICE = 0.02  # the share of an interval that is worth cutting off
FAR = 1e9
EMPTY = -1


class Quadratics(NamedTuple):
    """For each row and sign: the sum of its parts is at most sign * the side."""

    row: Ints
    sign: Floats
    first: Ints  # of each row's parts
    column: Ints  # for each part: x,
    square: Floats  # a,
    slopes: Rows  # and b
    slope: Box  # this and the next are room to work in
    least: Floats


@kernel
def _least(a: float, slope: Interval, x: Interval) -> float:
    """A lower bound on x (a x + b). It is linear in b, so the two ends of b suffice."""
    least = inf
    for b in slope:
        rising = falling = False
        for end in x:
            scaled = multiply((a, a), (end, end))
            inner = add_down(scaled[0], b), add_up(scaled[1], b)
            least = min(least, multiply((end, end), inner)[0])
            falling = falling or add_down(scaled[0], inner[0]) < 0.0
            rising = rising or add_up(scaled[1], inner[1]) > 0.0
        if a > 0.0 and rising and falling:
            least = min(least, -divide_up(multiply_up(b, b), 4.0 * a))
    return least


@kernel
def _raised(a: float, slope: Interval, x: Interval, room: float) -> float:
    """A lower end for the x whose part is at most `room`, by bisection."""
    lower, upper = x[0], min(x[1], FAR)
    known = -FAR if lower == -inf else lower + LEAST_SLICE * (min(upper, lower + FAR) - lower)
    if x[1] == inf and lower > -inf:
        known = lower + LEAST_SLICE * max(abs(lower), 1.0)
    if not (lower < known < upper and _least(a, slope, (lower, known)) > room):
        return lower
    for _ in range(12 if x[1] - lower < FAR else 45):
        middle = 0.5 * (known + upper)
        if _least(a, slope, (known, middle)) > room:
            known = middle
        else:
            upper = middle
    return known


@entry
def propagate_quadratics(quadratics: Quadratics, rows: Rows, integer: Flags, box: Box) -> int:
    """Returns the number of columns tightened, or EMPTY."""
    slopes, slope, least, gains = quadratics.slopes, quadratics.slope, quadratics.least, 0
    for number in range(len(quadratics.row)):
        row = quadratics.row[number]
        side = rows.upper[row] if quadratics.sign[number] > 0.0 else -rows.lower[row]
        if side == inf:
            continue
        parts = range(quadratics.first[number], quadratics.first[number + 1])
        slack, unbounded = side + MARGIN * max(1.0, abs(side)), 0
        for part in parts:
            j, b = quadratics.column[part], (0.0, 0.0)
            for k in range(slopes.start[part], slopes.start[part + 1]):
                other, weight = slopes.column[k], slopes.value[k]
                share = multiply((weight, weight), (box.lower[other], box.upper[other]))
                b = add_down(b[0], share[0]), add_up(b[1], share[1])
            slope.lower[part], slope.upper[part] = b
            least[part] = _least(quadratics.square[part], b, (box.lower[j], box.upper[j]))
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
            room = slack if unbounded else add_up(slack, least[part])
            low, high = slope.lower[part], slope.upper[part]
            lower = _raised(a, (low, high), (lower, upper), room)
            upper = -_raised(a, (-high, -low), (-upper, -lower), room)
            if lower > box.lower[j] or upper < box.upper[j]:
                if not narrow_column(integer, box, j, lower, upper):
                    return EMPTY
                gains += 1
    return gains
