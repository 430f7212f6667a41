"""Planes from interval derivatives over a whole box: mean-value forms and alpha-BB."""

from math import inf, isfinite

from sbb.arrays import Floats
from sbb.envelopes.envelope_kernel import Room
from sbb.envelopes.taylor_kernel import (
    FIRST_INPUT,
    ONE,
    ZERO,
    Basis,
    TaylorTape,
    expand,
    second_order,
)
from sbb.jit.loader import kernel
from sbb.operators.functions_kernel import EXP, POWER
from sbb.operators.intervals_kernel import (
    Interval,
    add_down,
    add_up,
    divide_up,
    divide_within,
    hull,
    intersect,
    least_product,
    multiply,
    multiply_up,
)
from sbb.operators.series_kernel import add, fetch, over, store, times
from sbb.standard.form_kernel import LINEAR, PRODUCT, Box


@kernel
def _through(value: float, slope: Floats, point: Floats) -> float:
    """The intercept of the plane with this value at the point."""
    for i in range(len(slope)):
        value = add_down(value, -multiply_up(slope[i], point[i]))
    return value


@kernel
def mean_value_plane(tape: TaylorTape, basis: Basis, room: Room) -> float:
    """Seen from the nearest corner, each x_i - corner_i has one sign, so one slope bounds it."""
    box, corner = room.box, room.point
    for i in range(len(corner)):
        room.vector[i] = 1.0
    if not expand(tape, basis, box, room.vector):
        return -inf
    for i in range(len(corner)):
        from_below = room.at[i] - box.lower[i] <= box.upper[i] - room.at[i]
        corner[i] = box.lower[i] if from_below else box.upper[i]
        room.slope[i] = tape.jets[2 * (1 + i) + (not from_below)]
    expand(tape, basis, Box(corner, corner), room.vector)
    return _through(tape.jets[0], room.slope, corner)


@kernel
def alpha_plane(tape: TaylorTape, basis: Basis, room: Room) -> float:
    """The tangent of f + sum alpha_i (x_i - lower_i) (x_i - upper_i), which is convex and under f.

    With x scaled by the widths, alpha is what makes the interval Hessian diagonally dominant:
    the scaled Gerschgorin bound of Adjiman, Dallwig, Floudas and Neumaier.
    """
    box, at, width, alpha, count = room.box, room.at, room.vector, room.point, len(room.at)
    if not expand(tape, basis, box, width):
        return -inf
    for i in range(count):
        lack = -tape.jets[2 * second_order(count, i, i)]
        for j in range(count):
            least, most = fetch(tape.jets, second_order(count, i, j))
            lack = add_up(lack, multiply_up(0.5, max(-least, most)) if j != i else 0.0)
        alpha[i] = divide_up(divide_up(max(lack, 0.0), width[i]), width[i])
    if not expand(tape, basis, Box(at, at), width):
        return -inf
    value = tape.jets[0]
    for i in range(count):
        room.slope[i] = 0.0
        if width[i]:
            behind = add((at[i], at[i]), (-box.lower[i], -box.lower[i]))
            ahead = add((at[i], at[i]), (-box.upper[i], -box.upper[i]))
            slope = add(
                over(fetch(tape.jets, 1 + i), width[i]), times(add(behind, ahead), alpha[i])
            )
            room.slope[i] = slope[0]
            value = add_down(value, times(multiply(behind, ahead), alpha[i])[0])
            value = add_down(value, -multiply_up(add_up(slope[1], -slope[0]), width[i]))
    return _through(value, room.slope, at)


@kernel
def _growth_rate(tape: TaylorTape, size: int, rates: Floats) -> Interval:
    """An interval r with f' = r f, from the jets over a ray.

    Rates add up in a product. That shows x exp(-x) to fall where its slope is only known to be a
    difference of two unbounded terms.
    """
    jets, rate = tape.jets, (0.0, 0.0)
    store(rates, ZERO, rate)
    store(rates, ONE, rate)
    for step in range(-1, len(tape.parameter)):
        slot, rate = FIRST_INPUT + 1 + step, (-inf, inf)
        value = fetch(jets, slot * size)
        if value[0] > 0.0 or value[1] < 0.0:
            rate = divide_within(fetch(jets, slot * size + 1), value, rate)
        if step >= 0:
            kind, left, right = (
                tape.steps[3 * step],
                tape.steps[3 * step + 1],
                tape.steps[3 * step + 2],
            )
            a, b, parameter = fetch(rates, left), fetch(rates, right), tape.parameter[step]
            summand = times(fetch(jets, right * size), parameter)
            if kind == PRODUCT:
                rate = add(a, b)
            elif kind == POWER:
                rate = times(a, parameter)
            elif kind == EXP:
                rate = fetch(jets, left * size + 1)
            elif kind == LINEAR and left == ZERO:
                rate = b
            elif kind == LINEAR and least_product(fetch(jets, left * size), summand) >= 0.0:
                rate = hull(a, b)  # of two parts with one sign
        store(rates, slot, rate)
    return rate


@kernel
def ray_line(tape: TaylorTape, basis: Basis, room: Room) -> float:
    """The mean-value line from the finite end of a ray, for one input.

    Each derivative is bounded by its value at the end and the range of the next, so that
    exp(x) - x^2 rises as soon as its third derivative is positive and the others start so.
    """
    box, end, ranges = room.box, room.point, room.table
    outward = 1.0 if isfinite(box.lower[0]) else -1.0
    end[0], room.vector[0] = box.lower[0] if outward > 0.0 else box.upper[0], outward
    if not (isfinite(end[0]) and expand(tape, basis, box, room.vector)):
        return -inf
    for k in range(basis.size):
        store(ranges, k, fetch(tape.jets, k))
    by_rate = multiply(_growth_rate(tape, basis.size, room.heap), fetch(ranges, 0))
    store(ranges, 1, intersect(fetch(ranges, 1), by_rate))
    expand(tape, basis, Box(end, end), room.vector)
    for k in range(basis.degree - 1, 0, -1):
        onward = add(fetch(tape.jets, k), multiply(fetch(ranges, k + 1), (0.0, inf)))
        store(ranges, k, intersect(fetch(ranges, k), onward))
    room.slope[0] = outward * ranges[2]
    return _through(tape.jets[0], room.slope, end)
