"""For every kind of term: its value and derivatives, how it narrows a box, and its estimators."""

import math
from math import inf, isfinite

import numpy as np

from sbb.jit.loader import entry, kernel
from sbb.operators.functions_kernel import LOG, POWER, Function, derivatives, value_at
from sbb.operators.intervals_kernel import (
    Interval,
    add_down,
    add_up,
    clip,
    divide_within,
    intersect,
    least_product,
    multiply,
    multiply_down,
    multiply_up,
    narrow_factor,
    negate,
)
from sbb.operators.univariate_kernel import curvature, estimate_function, narrow_function
from sbb.standard.form_kernel import (
    FLOOR,
    MAXIMUM,
    PRODUCT,
    QUOTIENT,
    STEP,
    Box,
    Terms,
    function_code,
    is_perspective,
    perspective_of,
)
from sbb.tolerances import (
    LARGEST_PERSPECTIVE_RATIO,
    SMALLEST_PERSPECTIVE_RATIO,
    SPACING_ERROR,
    SQRT_ERROR,
    STEEPEST_QUOTIENT_TANGENT,
)

# (a, b, c, d) stands for a * result + b * left + c * right >= d; there is no plane if d is -inf.
Plane = tuple[float, float, float, float]
NO_PLANE = (0.0, 0.0, 0.0, -inf)

# Each side of a term has up to FACETS estimators. A product has the first two, which are exact at
# the lower and the upper corner of its box, and a maximum has one for each operand. A quotient has
# those of a product, and a tangent to its convex underestimator.
FACETS = 3
FIRST_FACET, SECOND_FACET, TANGENT_FACET = range(FACETS)


@kernel
def function_of(terms: Terms, t: int) -> Function:
    """The function in a term of one argument, or in a perspective."""
    return Function(function_code(terms.kind[t]), terms.exponent[t])


@entry
def term_value(terms: Terms, t: int, x: float, y: float) -> float:
    """The value of a term that is not LINEAR, at left = x and right = y."""
    kind = terms.kind[t]
    if kind == PRODUCT:
        return 0.0 if x == 0.0 or y == 0.0 else x * y  # A branch not taken may overflow.
    if kind == QUOTIENT:
        return x / y
    if kind == MAXIMUM:
        return max(x, y)
    if kind == FLOOR:
        return np.floor(x + SPACING_ERROR * terms.spacing[t])
    if kind == STEP:
        return 1.0 if x + SPACING_ERROR * terms.spacing[t] >= 0.0 else 0.0
    if is_perspective(kind):
        if y == 0.0:
            return 0.0 if x == 0.0 or kind == perspective_of(LOG) else inf
        return y * value_at(function_of(terms, t), x / y)
    return value_at(function_of(terms, t), x)


@kernel
def term_derivatives(
    terms: Terms, t: int, x: float, y: float
) -> tuple[float, float, float, float, float]:
    """The derivatives by x, y, xx, xy and yy."""
    kind = terms.kind[t]
    if kind == PRODUCT:
        return y, x, 0.0, 1.0, 0.0
    if kind == QUOTIENT:
        return 1.0 / y, -x / (y * y), 0.0, -1.0 / (y * y), 2.0 * x / (y * y * y)
    if kind == MAXIMUM:
        return (1.0, 0.0, 0.0, 0.0, 0.0) if x >= y else (0.0, 1.0, 0.0, 0.0, 0.0)
    if kind == FLOOR or kind == STEP:
        return 0.0, 0.0, 0.0, 0.0, 0.0
    _, slope, second = derivatives(function_of(terms, t), x)
    return slope, 0.0, second, 0.0, 0.0


@kernel
def interval_of(box: Box, column: int) -> Interval:
    return box.lower[column], box.upper[column]


@kernel
def _jump(spacing: float) -> Interval:
    """Relative to a jump: the last argument before it, and the first from it on."""
    return (SPACING_ERROR - 1.0) * spacing, -SPACING_ERROR * spacing


@kernel
def _perspective_plane(f: Function, sign: float, x: float, y: float) -> Plane:
    """A line m t + b under sign * f gives the plane m x + b y under its perspective."""
    limit = LARGEST_PERSPECTIVE_RATIO
    ratio = clip(x / y, -limit, limit) if abs(x / y) >= 0.0 else 1.0
    if f.code == LOG or f.exponent < 0.0:
        ratio = max(ratio, SMALLEST_PERSPECTIVE_RATIO)
    slope, intercept = estimate_function(f, sign, (-inf, inf), ratio)
    return (sign, -slope, -intercept, 0.0) if intercept > -inf else NO_PLANE


@entry
def narrow_term(terms: Terms, t: int, box: Box, w: Interval) -> tuple[Interval, Interval, Interval]:
    """The intervals of result, left and right, shrunk around the graph of the term."""
    kind = terms.kind[t]
    x, y = interval_of(box, terms.left[t]), interval_of(box, terms.right[t])
    if kind == PRODUCT:
        image = multiply(x, y)
        if w[0] <= image[0] and image[1] <= w[1]:
            return image, x, y
        w = intersect(w, image)
        x = narrow_factor(w, y, x)
        return w, x, narrow_factor(w, x, y)
    if kind == QUOTIENT:
        w = divide_within(x, y, w)
        x = intersect(x, multiply(w, y))
        return w, x, narrow_factor(x, w, y)
    if kind == MAXIMUM:
        difference = interval_of(box, terms.difference[t])
        w = intersect(w, (max(x[0], y[0]), max(x[1], y[1])))
        if difference[0] >= 0.0 or y[1] < w[0]:
            w = x = intersect(w, x)
        if difference[1] <= 0.0 or x[1] < w[0]:
            w = y = intersect(w, y)
        return w, (x[0], min(x[1], w[1])), (y[0], min(y[1], w[1]))
    if kind == FLOOR or kind == STEP:
        before, after = _jump(terms.spacing[t])
        w = intersect(w, (term_value(terms, t, x[0], 0.0), term_value(terms, t, x[1], 0.0)))
        if kind == FLOOR:
            x = intersect(x, (add_down(w[0], after), add_up(add_up(w[1], 1.0), before)))
        else:
            x = intersect(x, (after if w[0] > 0.0 else -inf, before if w[1] < 1.0 else inf))
        return w, x, x
    if is_perspective(kind):  # It restates other terms, and those narrow the arguments.
        f = function_of(terms, t)
        sign = 1.0 * curvature(f, (-inf, inf))
        _, a, b, c = _perspective_plane(f, sign, 0.0 if terms.exponent[t] == 2.0 else x[1], y[1])
        least = add_down(c, add_down(least_product((-a, -a), x), least_product((-b, -b), y)))
        return intersect(w, (least, inf) if sign > 0.0 else (-inf, -least)), x, y
    x, w = narrow_function(function_of(terms, t), x, w)
    return w, x, x


@kernel
def _mccormick(sign: float, x: Interval, y: Interval, facet: int) -> tuple[float, float, float]:
    """(a, b, c) with sign * x * y >= a x + b y + c, from the product of two bound factors."""
    if sign < 0.0:
        y = negate(y)
    x_corner, y_corner = (x[0], y[0]) if facet == FIRST_FACET else (x[1], y[1])
    fixed = x[0] == x[1] or y[0] == y[1]
    if x[0] == x[1]:  # One bound factor is zero, so the other needs no bound.
        y_corner = clip(0.0, y[0], y[1])
    elif y[0] == y[1]:
        x_corner = clip(0.0, x[0], x[1])
    last_facet = FIRST_FACET if fixed else SECOND_FACET
    if facet > last_facet or not (isfinite(x_corner) and isfinite(y_corner)):
        return 0.0, 0.0, -inf
    return y_corner, sign * x_corner, multiply_down(-x_corner, y_corner)


@kernel
def _under_fraction(x: Interval, y: Interval, at_x: float, at_y: float) -> Plane:
    """For x >= 0 and y > 0: x / y >= 2 t sqrt(x) - t^2 y, with sqrt(x) bounded by its secant.

    These are the tangents of Zamora and Grossmann's convex underestimator.
    """
    slope, intercept = 0.0, math.sqrt(x[0]) * (1.0 - SQRT_ERROR)
    if x[0] < x[1]:
        slope, intercept = estimate_function(Function(POWER, 0.5), 1.0, x, at_x)
    t = (slope * at_x + intercept) / at_y
    if not 0.0 < t < STEEPEST_QUOTIENT_TANGENT:
        return NO_PLANE
    return 1.0, -multiply_down(2.0 * t, slope), multiply_up(t, t), multiply_down(2.0 * t, intercept)


@kernel
def _over_maximum(difference: Interval) -> Plane:
    """max(x, y) = y + max(x - y, 0), with the secant for the second part."""
    lower, upper = difference
    if lower >= 0.0 or upper == inf:
        return -1.0, 1.0, 0.0, min(lower, 0.0)
    if upper <= 0.0 or lower == -inf:
        return -1.0, 0.0, 1.0, -max(upper, 0.0)
    share = np.floor(2.0**40 * upper / (upper - lower)) / 2.0**40  # so that 1 - share is exact
    return (
        -1.0,
        share,
        1.0 - share,
        min(multiply_down(share, lower), multiply_down(share - 1.0, upper)),
    )


@entry
def estimate_term(
    terms: Terms, t: int, box: Box, sign: float, facet: int, at: tuple[float, float]
) -> Plane:
    """A plane that bounds the result from below (sign 1) or above (sign -1) on the box.

    A polyhedral side has up to FACETS planes. A curved side touches near the given point.
    """
    kind = terms.kind[t]
    x, y = interval_of(box, terms.left[t]), interval_of(box, terms.right[t])
    if kind == PRODUCT:
        a, b, c = _mccormick(sign, x, y, facet)
        return sign, -a, -b, c
    if kind == QUOTIENT:
        if facet == TANGENT_FACET and sign > 0.0 and x[0] >= 0.0 and y[0] >= 0.0:
            return _under_fraction(x, y, at[0], at[1])
        side = sign if y[1] <= 0.0 else -sign  # x = w * y
        a, b, c = _mccormick(side, interval_of(box, terms.result[t]), y, facet)
        return -a, side, -b, c
    if kind == MAXIMUM:
        if sign < 0.0 and facet == FIRST_FACET:
            return _over_maximum(interval_of(box, terms.difference[t]))
        if sign < 0.0 or facet == TANGENT_FACET:
            return NO_PLANE
        return (1.0, -1.0, -0.0, 0.0) if facet == FIRST_FACET else (1.0, 0.0, -1.0, 0.0)
    if kind == FLOOR or kind == STEP:
        before, after = _jump(terms.spacing[t])
        if facet != FIRST_FACET:
            return NO_PLANE
        if kind == FLOOR:
            return (
                (1.0, -1.0, 0.0, add_down(-1.0, -before)) if sign > 0.0 else (-1.0, 1.0, 0.0, after)
            )
        if sign > 0.0:  # x <= before + (upper - before) * w
            return (add_up(x[1], -before), -1.0, 0.0, -before) if isfinite(x[1]) else NO_PLANE
        return add_up(x[0], -after), 1.0, 0.0, x[0]  # x >= lower + (after - lower) * w
    if is_perspective(kind):
        return _perspective_plane(function_of(terms, t), sign, at[0], at[1])
    slope, intercept = estimate_function(function_of(terms, t), sign, x, at[0])
    return sign, -slope, 0.0, intercept
