"""The entries to everything that treats an expression in a few inputs as one function."""

from math import inf, isfinite

from sbb.arrays import Flags, Floats, Ints
from sbb.envelopes.envelope_kernel import (
    DESCRIBED,
    VISITED,
    Room,
    Subdivision,
    cover,
    envelope_plane,
    least_height,
)
from sbb.envelopes.taylor_kernel import Basis, TaylorTape, expand, rough_value, second_order
from sbb.jit.loader import entry
from sbb.lp.aggregator_kernel import RowAggregator, add_entry, add_to_side, clear, emit
from sbb.lp.row_buffer_kernel import RowBuffer
from sbb.operators.intervals_kernel import (
    clip,
    hull,
    intersect,
    is_empty,
    multiply,
    narrow_factor,
    negate,
)
from sbb.operators.series_kernel import add, fetch, store, times
from sbb.optional.alpha_bb_cuts_kernel import alpha_plane, mean_value_plane, ray_line
from sbb.optional.bernstein_cuts_kernel import (
    bernstein_plane,
    bounding_polynomial_plane,
    set_widths,
)
from sbb.standard.box_kernel import narrow_column
from sbb.standard.form_kernel import Box

ENVELOPE, RANGE, BERNSTEIN, TAYLOR, CHEBYSHEV, ALPHA, MEAN_VALUE = range(7)
VAST = 1e12  # a bound beyond this serves a subdivision no better than none


@entry
def underestimate(
    method: int,
    tape: TaylorTape,
    basis: Basis,
    parts: Subdivision,
    room: Room,
    box: Box,
    x: Floats,
    floor: float,
    tolerance: float,
    effort: int,
) -> tuple[float, float]:
    """A plane under the expression on the box, meant to pass over `floor` at x.

    Sets `room.slope`. Returns the intercept, -inf for no plane, and the plane's height at x.
    """
    count, bounded, intercept = len(tape.inputs), True, -inf
    parts.counters[DESCRIBED] = parts.counters[VISITED] = 0
    for i in range(count):
        lower, upper = box.lower[tape.inputs[i]], box.upper[tape.inputs[i]]
        room.box.lower[i], room.box.upper[i], room.slope[i] = lower, upper, 0.0
        room.at[i] = clip(x[tape.inputs[i]], lower, upper)
        bounded = bounded and max(-lower, upper) < VAST
    set_widths(room)
    if method != RANGE and rough_value(tape, room.at) <= floor + tolerance:
        return -inf, -inf
    parts.counters[DESCRIBED] = 1
    if not bounded:
        if method == ENVELOPE and count == 1:
            intercept = ray_line(tape, basis, room)
    elif method == ENVELOPE:
        cover(tape, parts, room)
        intercept = envelope_plane(tape, parts, room, floor, tolerance, effort)
    elif method == RANGE:
        cover(tape, parts, room)
        intercept = least_height(tape, parts, room, inf, tolerance, effort)
    elif method == BERNSTEIN:
        intercept = bernstein_plane(tape, basis, room, room.heap[len(room.heap) // 2 :])
    elif method == TAYLOR or method == CHEBYSHEV:
        cloud = room.heap[len(room.heap) // 2 :]
        intercept = bounding_polynomial_plane(tape, basis, room, cloud, method == CHEBYSHEV)
    elif method == ALPHA:
        intercept = alpha_plane(tape, basis, room)
    else:
        intercept = mean_value_plane(tape, basis, room)
    height = intercept
    for i in range(count):
        height += room.slope[i] * x[tape.inputs[i]]
    return (intercept, height) if isfinite(height) else (-inf, -inf)


@entry
def add_plane_cut(
    members: Ints,
    weights: Floats,
    inputs: Ints,
    slope: Floats,
    intercept: float,
    box: Box,
    total: RowAggregator,
    buffer: RowBuffer,
) -> bool:
    """Add the row weights * x[members] >= slope * x[inputs] + intercept."""
    clear(total)
    for k in range(len(members)):
        add_entry(total, members[k], -1.0, weights[k])
    for i in range(len(inputs)):
        add_entry(total, inputs[i], 1.0, slope[i])
    add_to_side(total, -1.0, intercept)
    return emit(total, box, buffer)


@entry
def narrow_to_stationary(
    tape: TaylorTape, basis: Basis, free: Flags, limits: Box, room: Room, integer: Flags, box: Box
) -> int:
    """Keep, of each free input, the values where no small move within `limits` lowers the function.

    Those are where its slope may vanish, found by a step of the interval Newton method, and the
    limits that it slopes down to. Returns how many inputs shrank, or -1 if one has no value left.
    """
    count, near, centre, over_box, gains = len(tape.inputs), room.box, room.at, room.heap, 0
    for i in range(count):
        j = tape.inputs[i]
        lower, upper = box.lower[j], box.upper[j]
        if not max(-lower, upper) < VAST:
            return 0
        margin = 1e-12 * (1.0 + max(-lower, upper)) * free[i]  # a move must be possible on a face
        near.lower[i] = max(lower - margin, min(limits.lower[j], lower))
        near.upper[i] = min(upper + margin, max(limits.upper[j], upper))
        centre[i], room.vector[i] = clip(0.5 * (lower + upper), lower, upper), 1.0
    if not expand(tape, basis, near, room.vector):
        return 0
    for k in range(basis.size):
        store(over_box, k, fetch(tape.jets, k))
    if not expand(tape, basis, Box(centre, centre), room.vector):
        return 0
    for i in range(count):
        if not free[i]:
            continue
        j, rest, slope = tape.inputs[i], fetch(tape.jets, 1 + i), fetch(over_box, 1 + i)
        for k in range(count):
            if k != i:
                offset = add((near.lower[k], near.upper[k]), (-centre[k], -centre[k]))
                rest = add(rest, multiply(fetch(over_box, second_order(count, i, k)), offset))
        old, bend = (
            (box.lower[j], box.upper[j]),
            times(fetch(over_box, second_order(count, i, i)), 2.0),
        )
        kept = narrow_factor(negate(rest), bend, add(old, (-centre[i], -centre[i])))
        if is_empty(kept) or slope[0] > 0.0 or slope[1] < 0.0 or bend[1] < 0.0:
            kept = inf, -inf
        else:
            kept = intersect(old, add(kept, (centre[i], centre[i])))
        if old[0] <= limits.lower[j] and slope[1] >= 0.0:
            kept = hull(kept, (old[0], old[0]))
        if old[1] >= limits.upper[j] and slope[0] <= 0.0:
            kept = hull(kept, (old[1], old[1]))
        if is_empty(kept):
            return -1
        if kept[1] - kept[0] < 0.9 * (old[1] - old[0]):
            narrow_column(integer, box, j, kept[0], kept[1])
            gains += 1
    return gains
