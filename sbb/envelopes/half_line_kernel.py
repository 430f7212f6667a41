"""A line under an expression in one input, where the input is bounded on one side only."""

from math import inf, isfinite

from sbb.arrays import Floats
from sbb.envelopes.taylor_kernel import (
    CONSTANT,
    FIRST_INPUT,
    ONE,
    ZERO,
    Basis,
    TaylorTape,
    expand,
    least_coefficient,
    step_of,
)
from sbb.envelopes.underestimator_kernel import PlaneWorkspace, intercept_through
from sbb.jit.loader import kernel
from sbb.operators.functions_kernel import EXP, POWER
from sbb.operators.intervals_kernel import (
    Interval,
    divide_within,
    hull,
    intersect,
    least_product,
    multiply,
)
from sbb.operators.series_kernel import add, fetch, store, times
from sbb.standard.form_kernel import LINEAR, PRODUCT, Box

SLOPE = 1  # This is the place of the first derivative in a basis of one input.


@kernel
def _growth_rate(tape: TaylorTape, size: int, rates: Floats) -> Interval:
    """An interval r with f' = r f, from the jets over a half-line.

    Rates add up in a product. That shows x exp(-x) to fall where its slope is only known to be a
    difference of two unbounded terms.
    """
    jets, rate = tape.jets, (0.0, 0.0)
    store(rates, ZERO, rate)
    store(rates, ONE, rate)
    for step in range(-1, len(tape.parameter)):  # Step -1 stands for the input.
        slot, rate = FIRST_INPUT + 1 + step, (-inf, inf)
        value = fetch(jets, slot * size)
        least, most = value
        if least > 0.0 or most < 0.0:
            rate = divide_within(fetch(jets, slot * size + SLOPE), value, rate)
        if step >= 0:
            kind, left, right = step_of(tape, step)
            a, b, parameter = fetch(rates, left), fetch(rates, right), tape.parameter[step]
            summand = times(fetch(jets, right * size), parameter)
            if kind == PRODUCT:
                rate = add(a, b)
            elif kind == POWER:
                rate = times(a, parameter)
            elif kind == EXP:
                rate = fetch(jets, left * size + SLOPE)
            elif kind == LINEAR and left == ZERO:
                rate = b
            elif kind == LINEAR and least_product(fetch(jets, left * size), summand) >= 0.0:
                rate = hull(a, b)  # A sum of two parts of one sign has a rate between theirs.
        store(rates, slot, rate)
    return rate


@kernel
def line_on_half_line(tape: TaylorTape, basis: Basis, workspace: PlaneWorkspace) -> float:
    """Set the slope of the mean-value line from the finite end, and return its intercept.

    Each derivative is bounded by its value at the end and the range of the next, so that
    exp(x) - x^2 rises as soon as its third derivative is positive and the others start so.
    """
    box, end = workspace.box, workspace.point
    direction, ranges = workspace.scratch[:1], workspace.scratch[1:]
    rates = ranges[2 * basis.size :]
    outward = 1.0 if isfinite(box.lower[0]) else -1.0
    end[0], direction[0] = box.lower[0] if outward > 0.0 else box.upper[0], outward
    if not (isfinite(end[0]) and expand(tape, basis, box, direction)):
        return -inf
    for k in range(basis.size):
        store(ranges, k, fetch(tape.jets, k))
    by_rate = multiply(_growth_rate(tape, basis.size, rates), fetch(ranges, CONSTANT))
    store(ranges, SLOPE, intersect(fetch(ranges, SLOPE), by_rate))
    expand(tape, basis, Box(end, end), direction)
    for k in range(basis.degree - 1, 0, -1):
        onward = add(fetch(tape.jets, k), multiply(fetch(ranges, k + 1), (0.0, inf)))
        store(ranges, k, intersect(fetch(ranges, k), onward))
    least_slope, _ = fetch(ranges, SLOPE)
    workspace.slope[0] = outward * least_slope
    return intercept_through(least_coefficient(tape, CONSTANT), workspace.slope, end)
