"""A step of the interval Newton method on the gradient of a part of the objective."""

from math import inf
from typing import NamedTuple

from sbb.arrays import Flags, Floats
from sbb.envelopes.taylor_kernel import Basis, TaylorTape, expand, first_order, second_order
from sbb.jit.loader import entry, kernel
from sbb.operators.intervals_kernel import (
    Interval,
    clip,
    hull,
    intersect,
    is_empty,
    multiply,
    narrow_factor,
    negate,
)
from sbb.operators.series_kernel import add, fetch, store, times
from sbb.standard.box_kernel import narrow_column
from sbb.standard.form_kernel import Box
from sbb.tolerances import LARGEST_ENCLOSED_BOUND, STATIONARITY_MARGIN


class ObjectivePart(NamedTuple):
    tape: TaylorTape
    basis: Basis  # It has degree 2.
    free: Flags  # These inputs are tested.
    ones: Floats  # The expansions are not scaled.
    # The rest is scratch memory.
    widened: Box
    centre: Floats
    over_box: Floats  # These are the Taylor coefficients over the widened box.


@kernel
def _stationary_values(part: ObjectivePart, i: int, interval: Interval) -> Interval:
    """Where in its interval input i may be a local minimum. The tape is expanded at the centre."""
    count, widened, centre = len(part.centre), part.widened, part.centre
    rest = fetch(part.tape.jets, first_order(i))
    for k in range(count):
        if k != i:
            offset = add((widened.lower[k], widened.upper[k]), (-centre[k], -centre[k]))
            rest = add(rest, multiply(fetch(part.over_box, second_order(count, i, k)), offset))
    second_derivative = times(fetch(part.over_box, second_order(count, i, i)), 2.0)
    steps = narrow_factor(negate(rest), second_derivative, add(interval, (-centre[i], -centre[i])))
    least_slope, most_slope = fetch(part.over_box, first_order(i))
    _, most_curvature = second_derivative
    if is_empty(steps) or least_slope > 0.0 or most_slope < 0.0 or most_curvature < 0.0:
        return inf, -inf
    return intersect(interval, add(steps, (centre[i], centre[i])))


@entry
def narrow_to_stationary(part: ObjectivePart, limits: Box, integer: Flags, box: Box) -> int:
    """Keep, of each free input, the values where no small move within `limits` lowers the function.

    Those are where its slope may vanish, and the limits that it slopes down to. Returns how many
    inputs shrank, or -1 if one has no value left. Writes `box` and the scratch memory of `part`.
    """
    tape, basis, free, ones, widened, centre, over_box = part
    for i in range(len(tape.inputs)):
        j = tape.inputs[i]
        lower, upper = box.lower[j], box.upper[j]
        if not max(-lower, upper) < LARGEST_ENCLOSED_BOUND:
            return 0
        margin = STATIONARITY_MARGIN * (1.0 + max(-lower, upper)) * free[i]
        widened.lower[i] = max(lower - margin, min(limits.lower[j], lower))
        widened.upper[i] = min(upper + margin, max(limits.upper[j], upper))
        centre[i] = clip(0.5 * (lower + upper), lower, upper)
    if not expand(tape, basis, widened, ones):
        return 0
    for k in range(basis.size):
        store(over_box, k, fetch(tape.jets, k))
    if not expand(tape, basis, Box(centre, centre), ones):
        return 0
    gains = 0
    for i in range(len(tape.inputs)):
        if not free[i]:
            continue
        j = tape.inputs[i]
        lower, upper = box.lower[j], box.upper[j]
        least_slope, most_slope = fetch(over_box, first_order(i))
        kept = _stationary_values(part, i, (lower, upper))
        if lower <= limits.lower[j] and most_slope >= 0.0:
            kept = hull(kept, (lower, lower))
        if upper >= limits.upper[j] and least_slope <= 0.0:
            kept = hull(kept, (upper, upper))
        if is_empty(kept):
            return -1
        new_lower, new_upper = kept
        if new_upper - new_lower < 0.9 * (upper - lower):
            narrow_column(integer, box, j, new_lower, new_upper)
            gains += 1
    return gains
