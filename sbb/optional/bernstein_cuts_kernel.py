"""Planes under the Bernstein control points of a polynomial.

The Bernstein polynomials are the products of bound factors t^i (1 - t)^(d - i), scaled to sum to 1.
So the convex hull of the control points holds the graph, and it is what the reformulation-
linearisation technique of degree d leaves once the columns of the powers are projected out.
"""

from math import inf
from typing import NamedTuple

from sbb.arrays import Floats
from sbb.envelopes.lower_hull_kernel import hull_slope
from sbb.envelopes.taylor_kernel import Basis, TaylorTape, expand
from sbb.envelopes.underestimator_kernel import (
    NO_PLANE,
    PlaneWorkspace,
    begin_plane,
    finish_plane,
    is_bounded,
)
from sbb.jit.loader import entry, kernel
from sbb.operators.intervals_kernel import add_down
from sbb.operators.series_kernel import add, fetch, over, store, times
from sbb.standard.form_kernel import Box


class BernsteinNet(NamedTuple):
    """Scratch memory for a polynomial of up to this degree in each input."""

    degree: int
    coefficients: Floats  # This is a tensor of intervals, the first input's index running fastest.
    points: Floats  # Each control point has its coordinates, and then its height.


@kernel
def _stride(side: int, axis: int) -> int:
    stride = 1
    for _ in range(axis):
        stride *= side
    return stride


@kernel
def under_control_points(bernstein: BernsteinNet, workspace: PlaneWorkspace) -> float:
    """Set the slope of a plane under the polynomial, and return its intercept.

    The net holds its coefficients in t, where x = lower + width * t. They are overwritten.
    """
    degree, net, points = bernstein
    count, side, width = len(workspace.at), degree + 1, workspace.width
    size = _stride(side, count)
    # Along each axis, b_i is the sum over j of (i choose j) a_j / (degree choose j).
    for axis in range(count):
        stride = _stride(side, axis)
        for k in range(size):
            for j in range(k // stride % side):
                store(net, k, over(times(fetch(net, k), j + 1), degree - j))
        for turn in range(degree):
            for k in range(size - 1, -1, -1):
                if k // stride % side > turn:
                    store(net, k, add(fetch(net, k), fetch(net, k - stride)))
    for k in range(size):
        for i in range(count):
            share = k // _stride(side, i) % side / degree
            points[k * (count + 1) + i] = min(
                workspace.box.lower[i] + width[i] * share, workspace.box.upper[i]
            )
        points[k * (count + 1) + count], _ = fetch(net, k)
    hull_slope(points, workspace.box, workspace.at, workspace.slope, workspace.scratch)
    intercept = inf
    for k in range(size):
        height, _ = fetch(net, k)
        for i in range(count):
            lower = workspace.box.lower[i]
            offset = over(times((width[i], width[i]), k // _stride(side, i) % side), degree)
            least, _ = times(add((lower, lower), offset), -workspace.slope[i])
            height = add_down(height, least)
        intercept = min(intercept, height)
    return intercept


@kernel
def _polynomial_plane(
    tape: TaylorTape, basis: Basis, net: BernsteinNet, workspace: PlaneWorkspace
) -> float:
    """The basis must have the polynomial's degree, so that the expansion is the polynomial."""
    lower = workspace.box.lower
    if not expand(tape, basis, Box(lower, lower), workspace.width):
        return -inf
    for k in range(len(net.coefficients)):
        net.coefficients[k] = 0.0
    for k in range(basis.size):
        store(net.coefficients, basis.exponents[k], fetch(tape.jets, k))
    return under_control_points(net, workspace)


@entry
def bernstein_plane(
    tape: TaylorTape,
    basis: Basis,
    box: Box,
    x: Floats,
    threshold: float,
    net: BernsteinNet,
    workspace: PlaneWorkspace,
) -> tuple[float, float]:
    """See `Underestimator.plane`. Writes `workspace`, `net` and `tape.jets`."""
    if not (begin_plane(tape, box, x, threshold, workspace) and is_bounded(workspace.box)):
        return NO_PLANE
    return finish_plane(tape, x, _polynomial_plane(tape, basis, net, workspace), workspace)
