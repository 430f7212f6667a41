"""Tangent planes of the convex envelope of x / y, on a box that keeps y away from zero.

x / y is linear in x, so its envelope depends only on the two edges where x is at a bound
(Tawarmalani and Sahinidis, "Semidefinite relaxations of fractional programs via novel
convexification techniques"). For any slope in y, the highest plane under both edges has a closed
form. A bisection picks the slope, and validity does not rest on it.
"""

import math

from sbb.arrays import Floats, Ints
from sbb.jit.loader import entry, kernel
from sbb.lp.aggregator_kernel import RowAggregator, add_entry, add_to_side, clear, emit
from sbb.lp.row_buffer_kernel import RowBuffer
from sbb.operators.intervals_kernel import Interval, clip, negate
from sbb.standard.form_kernel import OVER, UNDER, Box, Form

MARGIN = 1e-13  # relative to the sizes summed, far above the error of the few operations
LARGEST = 1e12
BISECTIONS = 60


@kernel
def _lowest_point(x: float, y: Interval, slope: float) -> float:
    """Where x / y - slope * y is least, for y > 0."""
    if x > 0.0 and slope < 0.0:
        return clip(math.sqrt(-x / slope), y[0], y[1])
    return y[1] if slope >= -x / (y[0] * y[1]) else y[0]


@kernel
def _envelope_plane(
    x: Interval, y: Interval, at_x: float, at_y: float
) -> tuple[float, float, float]:
    """(a, b, c) with x / y >= a x + b y + c, for y > 0 and an x that is not fixed.

    The plane is highest at the point when that lies between the places where it touches the edges.
    """
    share, size = clip((at_x - x[0]) / (x[1] - x[0]), 0.0, 1.0), max(-x[0], x[1])
    least, most = -2.0 * size / (y[0] * y[0]), 2.0 * size / (y[0] * y[0])
    b = first = second = 0.0
    for _ in range(BISECTIONS):
        b = 0.5 * (least + most)
        first, second = _lowest_point(x[0], y, b), _lowest_point(x[1], y, b)
        least, most = (b, most) if first + share * (second - first) < at_y else (least, b)
    heights = x[0] / first - b * first, x[1] / second - b * second
    a = (heights[1] - heights[0]) / (x[1] - x[0])
    magnitude = size / y[0] + abs(b) * y[1] + abs(a) * size
    return a, b, min(heights[0] - a * x[0], heights[1] - a * x[1]) - MARGIN * magnitude - 1e-30


@entry
def fraction_cuts(
    form: Form, quotients: Ints, box: Box, point: Floats, total: RowAggregator, cuts: RowBuffer
) -> None:
    for t in quotients:
        w, i, j = form.terms.result[t], form.terms.left[t], form.terms.right[t]
        sign = 1.0 if point[w] < point[i] / point[j] else -1.0
        if not form.nonconvex[t] & (UNDER if sign > 0.0 else OVER):
            continue
        # Mirror the box, so that sign * w is a fraction with a positive denominator.
        y_sign = 1.0 if box.lower[j] > 0.0 else -1.0
        x_sign, x, y = sign * y_sign, (box.lower[i], box.upper[i]), (box.lower[j], box.upper[j])
        x, y = x if x_sign > 0.0 else negate(x), y if y_sign > 0.0 else negate(y)
        if not (-LARGEST < x[0] < x[1] < LARGEST and 1.0 / LARGEST < y[0] < y[1] < LARGEST):
            continue
        at_x, at_y = x_sign * point[i], y_sign * point[j]
        a, b, c = _envelope_plane(x, y, at_x, at_y)
        if a * at_x + b * at_y + c > sign * point[w]:
            clear(total)
            add_entry(total, i, x_sign, a)
            add_entry(total, j, y_sign, b)
            add_entry(total, w, sign, -1.0)
            add_to_side(total, -1.0, c)
            emit(total, box, cuts)
