"""Planes under the Bernstein control points of a polynomial, or of one that bounds a function.

The Bernstein polynomials are the products of bound factors t^i (1 - t)^(d - i), scaled to sum to 1.
So the convex hull of the control points holds the graph, and it is what the reformulation-
linearisation technique of degree d leaves once the columns of the powers are projected out.
"""

import math
from math import inf

from sbb.arrays import Floats
from sbb.envelopes.envelope_kernel import Room
from sbb.envelopes.lower_hull_kernel import hull_slope
from sbb.envelopes.taylor_kernel import Basis, TaylorTape, expand
from sbb.jit.loader import kernel
from sbb.operators.intervals_kernel import (
    Interval,
    add_down,
    add_up,
    divide_within,
    multiply,
    negate,
)
from sbb.operators.series_kernel import add, fetch, over, store, times
from sbb.standard.form_kernel import Box

ORDER = 4  # of the derivative in a bounding polynomial's remainder
RLT_DEGREE = 8  # at which a bounding polynomial is linearised


@kernel
def _stride(side: int, axis: int) -> int:
    stride = 1
    for _ in range(axis):
        stride *= side
    return stride


@kernel
def _under_control_points(net: Floats, degree: int, room: Room, cloud: Floats) -> float:
    """`net` holds a tensor of coefficients in t, where x = lower + room.vector * t."""
    count, side, width = len(room.at), degree + 1, room.vector
    size = _stride(side, count)
    for axis in range(count):  # b_i is the sum over j of (i choose j) a_j / (degree choose j)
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
            cloud[k * (count + 1) + i] = min(
                room.box.lower[i] + width[i] * share, room.box.upper[i]
            )
        cloud[k * (count + 1) + count] = net[2 * k]
    hull_slope(cloud[: size * (count + 1)], room.box, room.at, room.slope, room.table)
    intercept = inf
    for k in range(size):
        height = net[2 * k]
        for i in range(count):
            lower = room.box.lower[i]
            offset = over(times((width[i], width[i]), k // _stride(side, i) % side), degree)
            height = add_down(height, times(add((lower, lower), offset), -room.slope[i])[0])
        intercept = min(intercept, height)
    return intercept


@kernel
def bernstein_plane(tape: TaylorTape, basis: Basis, room: Room, cloud: Floats) -> float:
    """For a polynomial, and a basis of its degree."""
    net, lower = room.heap, room.box.lower
    if not expand(tape, basis, Box(lower, lower), room.vector):
        return -inf
    for k in range(2 * _stride(basis.degree + 1, len(lower))):
        net[k] = 0.0
    for k in range(basis.size):
        store(net, basis.exponents[k], fetch(tape.jets, k))
    return _under_control_points(net, basis.degree, room, cloud)


@kernel
def _difference(a: float, b: float, width: float) -> Interval:
    return over(add((a, a), (-b, -b)), width)


@kernel
def bounding_polynomial_plane(
    tape: TaylorTape, basis: Basis, room: Room, cloud: Floats, chebyshev: bool
) -> float:
    """For one input (Wang, "Global Optimization of Nonconvex Factorable Programs", chapter 4).

    With four nodes z, the function is Newton's cubic through them plus c (t - z0) ... (t - z3),
    where c is a fourth Taylor coefficient somewhere on the interval. If all nodes are the middle,
    the product is a fourth power and the least c serves. At Chebyshev's nodes it is within 1/128.
    """
    lower, upper, width = room.box.lower[0], room.box.upper[0], room.vector[0]
    net, newton, nodes, point = room.heap, room.table, room.table[2 * ORDER + 2 :], room.point
    # Rounding moves a node by under 1e-7 of the width, and so the product by under 1e-6.
    if width <= 1e-8 * max(abs(lower), abs(upper), 1e-100):
        return -inf
    if not expand(tape, basis, room.box, room.vector):
        return -inf
    least, most = fetch(tape.jets, ORDER)
    for k in range(ORDER):
        angle = math.pi * (2 * k + 1) / (2 * ORDER)
        point[0] = nodes[k] = lower + width * (0.5 - 0.5 * math.cos(angle) * chebyshev)
        if (chebyshev or k == 0) and not expand(tape, basis, Box(point, point), room.vector):
            return -inf
        store(newton, k, fetch(tape.jets, 0 if chebyshev else k))
    store(newton, ORDER, (0.0, 0.0) if chebyshev else (least, least))
    for level in range(1, ORDER if chebyshev else 0):
        for k in range(ORDER - 1, level - 1, -1):
            rise = add(fetch(newton, k), negate(fetch(newton, k - 1)))
            run = _difference(nodes[k], nodes[k - level], width)
            store(newton, k, divide_within(rise, run, (-inf, inf)))
    if not max(-least, most) < inf:
        return -inf
    if chebyshev:
        error = times((least, most), 1.0 / 128.0 + 1e-6)
        newton[0] = add_down(newton[0], min(error[0], -error[1]))
    for k in range(RLT_DEGREE + 1):
        store(net, k, (0.0, 0.0) if k else fetch(newton, ORDER))
    for level in range(ORDER - 1, -1, -1):  # Horner's rule, on polynomials in t
        shift = _difference(lower, nodes[level], width)
        for k in range(ORDER, -1, -1):
            carried = fetch(net, k - 1) if k else fetch(newton, level)
            store(net, k, add(carried, multiply(fetch(net, k), shift)))
    return _under_control_points(net, RLT_DEGREE, room, cloud)


@kernel
def set_widths(room: Room) -> None:
    for i in range(len(room.at)):
        room.vector[i] = add_up(room.box.upper[i], -room.box.lower[i])
