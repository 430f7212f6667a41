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
from sbb.tolerances import ABSOLUTE_CUT_MARGIN, FRACTION_MARGIN, LARGEST_FRACTION_BOUND

BISECTIONS = 60


@kernel
def _lowest_point(x: float, y: Interval, slope: float) -> float:
    """Where x / y - slope * y is least, for y > 0."""
    y_lower, y_upper = y
    if x > 0.0 and slope < 0.0:
        return clip(math.sqrt(-x / slope), y_lower, y_upper)
    return y_upper if slope >= -x / (y_lower * y_upper) else y_lower


@kernel
def _envelope_plane(
    x: Interval, y: Interval, at_x: float, at_y: float
) -> tuple[float, float, float]:
    """(a, b, c) with x / y >= a x + b y + c, for y > 0 and an x that is not fixed.

    The plane is highest at the point when that lies between the places where it touches the edges.
    """
    (x_lower, x_upper), (y_lower, y_upper) = x, y
    share, size = clip((at_x - x_lower) / (x_upper - x_lower), 0.0, 1.0), max(-x_lower, x_upper)
    least, most = -2.0 * size / (y_lower * y_lower), 2.0 * size / (y_lower * y_lower)
    b = first = second = 0.0
    for _ in range(BISECTIONS):
        b = 0.5 * (least + most)
        first, second = _lowest_point(x_lower, y, b), _lowest_point(x_upper, y, b)
        least, most = (b, most) if first + share * (second - first) < at_y else (least, b)
    at_lower, at_upper = x_lower / first - b * first, x_upper / second - b * second
    a = (at_upper - at_lower) / (x_upper - x_lower)
    magnitude = size / y_lower + abs(b) * y_upper + abs(a) * size
    return (
        a,
        b,
        min(at_lower - a * x_lower, at_upper - a * x_upper)
        - FRACTION_MARGIN * magnitude
        - ABSOLUTE_CUT_MARGIN,
    )


@entry
def fraction_cuts(
    form: Form, quotients: Ints, box: Box, point: Floats, aggregator: RowAggregator, cuts: RowBuffer
) -> None:
    """Writes `cuts` and `aggregator`."""
    for t in quotients:
        w, i, j = form.terms.result[t], form.terms.left[t], form.terms.right[t]
        sign = 1.0 if point[w] < point[i] / point[j] else -1.0
        if not form.nonconvex[t] & (UNDER if sign > 0.0 else OVER):
            continue
        # Mirror the box, so that sign * w is a fraction with a positive denominator.
        y_sign = 1.0 if box.lower[j] > 0.0 else -1.0
        x_sign, x, y = sign * y_sign, (box.lower[i], box.upper[i]), (box.lower[j], box.upper[j])
        x, y = x if x_sign > 0.0 else negate(x), y if y_sign > 0.0 else negate(y)
        (x_lower, x_upper), (y_lower, y_upper) = x, y
        if not (
            -LARGEST_FRACTION_BOUND < x_lower < x_upper < LARGEST_FRACTION_BOUND
            and 1.0 / LARGEST_FRACTION_BOUND < y_lower < y_upper < LARGEST_FRACTION_BOUND
        ):
            continue
        at_x, at_y = x_sign * point[i], y_sign * point[j]
        a, b, c = _envelope_plane(x, y, at_x, at_y)
        if a * at_x + b * at_y + c > sign * point[w]:
            clear(aggregator)
            add_entry(aggregator, i, x_sign, a)
            add_entry(aggregator, j, y_sign, b)
            add_entry(aggregator, w, sign, -1.0)
            add_to_side(aggregator, -1.0, c)
            emit(aggregator, box, cuts)
