"""Ranges, inverse images and estimators of sin, cos and tan, on any interval."""

import math
from math import inf, pi

import numpy as np

from sbb.jit.loader import kernel
from sbb.operators.functions_kernel import COS, TAN, Function, enclose
from sbb.operators.intervals_kernel import (
    Interval,
    add_down,
    clip,
    hull,
    intersect,
    multiply_down,
    negate,
)
from sbb.tolerances import ANGLE_ERROR, FARTHEST_ANGLE, WAVE_END_SHARE

# Widths are compared with these, so that their own rounding can't matter.
UNDER_PI, OVER_TWO_PI = 3.14, 7.0


@kernel
def _margin(x: float) -> float:
    """A bound on the error of angle + k * pi near x."""
    return ANGLE_ERROR * (4.0 + abs(x))


@kernel
def _next(angle: float, period: float, x: float) -> float:
    """The first of angle + k * period that may lie at or after x."""
    return angle + period * np.ceil((x - _margin(x) - angle) / period)


@kernel
def _peak(f: Function) -> float:
    return 0.0 if f.code == COS else pi / 2.0


@kernel
def has_pole(x: Interval) -> bool:
    """Whether tan may have a pole in x. The cosine changes sign there, and nowhere else."""
    return not x[1] - x[0] < UNDER_PI or (math.cos(x[0]) > 0.0) != (math.cos(x[1]) > 0.0)


@kernel
def _image(f: Function, x: Interval, w: Interval) -> Interval:
    if not (x[1] - x[0] < OVER_TWO_PI and abs(x[0]) < FARTHEST_ANGLE) and x[0] != x[1]:
        return w if f.code == TAN else intersect((-1.0, 1.0), w)
    first, last = enclose(f, x[0]), enclose(f, x[1])
    if f.code == TAN:
        if not has_pole(x):
            return intersect((first[0], last[1]), w)
        if x[1] - x[0] < UNDER_PI:
            return hull(intersect((first[0], inf), w), intersect((-inf, last[1]), w))
        return w
    lower, upper = hull(first, last)
    if x[0] < x[1]:
        if _next(_peak(f), 2.0 * pi, x[0]) <= x[1] + _margin(x[1]):
            upper = 1.0
        if _next(_peak(f) + pi, 2.0 * pi, x[0]) <= x[1] + _margin(x[1]):
            lower = -1.0
    return intersect((max(lower, -1.0), min(upper, 1.0)), w)


@kernel
def _first_within(f: Function, start: float, w: Interval) -> float:
    """A bound on the first x from `start` on with f(x) in w."""
    if not abs(start) < FARTHEST_ANGLE:
        return start
    lower, upper = enclose(f, start)
    if upper >= w[0] and lower <= w[1]:
        return start
    if f.code == TAN:
        found = _next(math.atan(w[0]), pi, start)
    elif upper < w[0]:
        found = _next(_peak(f) - math.acos(w[0]), 2.0 * pi, start)
    else:
        found = _next(_peak(f) + math.acos(w[1]), 2.0 * pi, start)
    return max(start, found - _margin(found))


@kernel
def narrow_periodic(f: Function, x: Interval, w: Interval) -> tuple[Interval, Interval]:
    w = _image(f, x, w)
    if w[0] > w[1]:
        return x, w
    mirrored = w if f.code == COS else negate(w)
    return (_first_within(f, x[0], w), -_first_within(f, -x[1], mirrored)), w


@kernel
def _lowest_under_wave(f: Function, sign: float, x: Interval, slope: float) -> Interval:
    """The least value of sign * f(t) - slope * t on x, and where it is taken."""
    least, where = inf, x[0]
    # The local minima lie one period apart on a straight line, so only the outer two matter.
    trough = _peak(f) + (pi if sign > 0.0 else 0.0) + math.asin(slope)
    first, last = _next(trough, 2.0 * pi, x[0]), -_next(-trough, 2.0 * pi, -x[1])
    for t in (x[0], x[1], clip(first, x[0], x[1]), clip(last, x[0], x[1])):
        lower, upper = enclose(f, t)
        value = add_down(lower if sign > 0.0 else -upper, multiply_down(-slope, t))
        if value < least:
            least, where = value, t
    # Missing a minimum by d costs at most d^2 / 2, as the second derivative is at most 1.
    return add_down(least, -(_margin(max(abs(x[0]), abs(x[1]))) ** 2.0)), where


@kernel
def estimate_wave(f: Function, sign: float, x: Interval, at: float) -> tuple[float, float]:
    """The slope and intercept of the convex envelope of sign * sin or sign * cos at a point."""
    if not max(abs(x[0]), abs(x[1])) < FARTHEST_ANGLE:
        return 0.0, -inf
    # The steeper the line, the further right it touches: bisect until it touches at the point.
    inset = WAVE_END_SHARE * (x[1] - x[0])
    at = clip(at, x[0] + inset, x[1] - inset)
    flat, steep = -1.0, 1.0
    for _ in range(30):
        slope = 0.5 * (flat + steep)
        if _lowest_under_wave(f, sign, x, slope)[1] < at:
            flat = slope
        else:
            steep = slope
    return flat, _lowest_under_wave(f, sign, x, flat)[0]
