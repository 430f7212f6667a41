"""A polynomial under a function of one input, and a line under its Bernstein control points.

It follows Wang, "Global Optimization of Nonconvex Factorable Programs", chapter 4. With four nodes
z, the function is Newton's cubic through them plus c (t - z0) ... (t - z3), where c is a fourth
Taylor coefficient somewhere on the interval. If all nodes are the middle, the product is a fourth
power and the least c serves. At Chebyshev's nodes the product is within 1/128.
"""

import math
from math import inf

from sbb.arrays import Floats
from sbb.envelopes.taylor_kernel import CONSTANT, Basis, TaylorTape, expand
from sbb.envelopes.underestimator_kernel import (
    NO_PLANE,
    PlaneWorkspace,
    begin_plane,
    finish_plane,
    is_bounded,
)
from sbb.jit.loader import entry, kernel
from sbb.operators.intervals_kernel import Interval, add_down, divide_within, multiply, negate
from sbb.operators.series_kernel import add, fetch, over, store, times
from sbb.optional.bernstein_cuts_kernel import BernsteinNet, under_control_points
from sbb.standard.form_kernel import Box
from sbb.tolerances import NARROWEST_INTERPOLATION, NODE_PRODUCT_MARGIN, SMALLEST_SAFE_FACTOR

ORDER = 4  # This is the order of the derivative in the remainder.


@kernel
def _difference(a: float, b: float, width: float) -> Interval:
    return over(add((a, a), (-b, -b)), width)


@kernel
def _line(
    tape: TaylorTape,
    basis: Basis,
    chebyshev: bool,
    bernstein: BernsteinNet,
    workspace: PlaneWorkspace,
) -> float:
    """Set the line's slope, and return its intercept."""
    lower, upper, width = workspace.box.lower[0], workspace.box.upper[0], workspace.width[0]
    net, point = bernstein.coefficients, workspace.point
    newton, nodes = workspace.scratch, workspace.scratch[2 * (ORDER + 1) :]
    if width <= NARROWEST_INTERPOLATION * max(abs(lower), abs(upper), SMALLEST_SAFE_FACTOR):
        return -inf
    if not expand(tape, basis, workspace.box, workspace.width):
        return -inf
    least, most = fetch(tape.jets, ORDER)
    for k in range(ORDER):
        angle = math.pi * (2 * k + 1) / (2 * ORDER)
        point[0] = nodes[k] = lower + width * (0.5 - 0.5 * math.cos(angle) * chebyshev)
        if (chebyshev or k == 0) and not expand(tape, basis, Box(point, point), workspace.width):
            return -inf
        store(newton, k, fetch(tape.jets, CONSTANT if chebyshev else k))
    store(newton, ORDER, (0.0, 0.0) if chebyshev else (least, least))
    for level in range(1, ORDER if chebyshev else 0):
        for k in range(ORDER - 1, level - 1, -1):
            rise = add(fetch(newton, k), negate(fetch(newton, k - 1)))
            run = _difference(nodes[k], nodes[k - level], width)
            store(newton, k, divide_within(rise, run, (-inf, inf)))
    if not max(-least, most) < inf:
        return -inf
    if chebyshev:
        below, above = times((least, most), 1.0 / 128.0 + NODE_PRODUCT_MARGIN)
        low, high = fetch(newton, CONSTANT)
        store(newton, CONSTANT, (add_down(low, min(below, -above)), high))
    for k in range(bernstein.degree + 1):
        store(net, k, (0.0, 0.0) if k else fetch(newton, ORDER))
    for level in range(ORDER - 1, -1, -1):  # This is Horner's rule, on polynomials in t.
        shift = _difference(lower, nodes[level], width)
        for k in range(ORDER, -1, -1):
            carried = fetch(net, k - 1) if k else fetch(newton, level)
            store(net, k, add(carried, multiply(fetch(net, k), shift)))
    return under_control_points(bernstein, workspace)


@entry
def bounding_polynomial_plane(
    tape: TaylorTape,
    basis: Basis,
    box: Box,
    x: Floats,
    threshold: float,
    chebyshev: bool,
    net: BernsteinNet,
    workspace: PlaneWorkspace,
) -> tuple[float, float]:
    """See `Underestimator.plane`. Writes `workspace`, `net` and `tape.jets`."""
    if not (begin_plane(tape, box, x, threshold, workspace) and is_bounded(workspace.box)):
        return NO_PLANE
    return finish_plane(tape, x, _line(tape, basis, chebyshev, net, workspace), workspace)
