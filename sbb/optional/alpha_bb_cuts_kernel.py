"""The tangent of f + sum alpha_i (x_i - lower_i) (x_i - upper_i), which is convex and under f.

With x scaled by the widths, alpha is what makes the interval Hessian diagonally dominant: the
scaled Gerschgorin bound of Adjiman, Dallwig, Floudas and Neumaier.
"""

from math import inf

from sbb.arrays import Floats
from sbb.envelopes.taylor_kernel import (
    CONSTANT,
    Basis,
    TaylorTape,
    expand,
    first_order,
    least_coefficient,
    second_order,
)
from sbb.envelopes.underestimator_kernel import (
    NO_PLANE,
    PlaneWorkspace,
    begin_plane,
    finish_plane,
    intercept_through,
    is_bounded,
)
from sbb.jit.loader import entry, kernel
from sbb.operators.intervals_kernel import add_down, add_up, divide_up, multiply, multiply_up
from sbb.operators.series_kernel import add, fetch, over, times
from sbb.standard.form_kernel import Box


@kernel
def _tangent(tape: TaylorTape, basis: Basis, workspace: PlaneWorkspace) -> float:
    """Set the tangent's slope, and return its intercept."""
    box, at, width, alpha, count = (
        workspace.box,
        workspace.at,
        workspace.width,
        workspace.scratch,
        len(workspace.at),
    )
    if not expand(tape, basis, box, width):
        return -inf
    for i in range(count):
        lack = -least_coefficient(tape, second_order(count, i, i))
        for j in range(count):
            least, most = fetch(tape.jets, second_order(count, i, j))
            lack = add_up(lack, multiply_up(0.5, max(-least, most)) if j != i else 0.0)
        alpha[i] = divide_up(divide_up(max(lack, 0.0), width[i]), width[i])
    if not expand(tape, basis, Box(at, at), width):
        return -inf
    value = least_coefficient(tape, CONSTANT)
    for i in range(count):
        workspace.slope[i] = 0.0
        if width[i]:
            behind = add((at[i], at[i]), (-box.lower[i], -box.lower[i]))
            ahead = add((at[i], at[i]), (-box.upper[i], -box.upper[i]))
            gradient = over(fetch(tape.jets, first_order(i)), width[i])
            least, most = add(gradient, times(add(behind, ahead), alpha[i]))
            perturbation, _ = times(multiply(behind, ahead), alpha[i])
            workspace.slope[i] = least
            value = add_down(value, perturbation)
            value = add_down(value, -multiply_up(add_up(most, -least), width[i]))
    return intercept_through(value, workspace.slope, at)


@entry
def alpha_bb_plane(
    tape: TaylorTape, basis: Basis, box: Box, x: Floats, threshold: float, workspace: PlaneWorkspace
) -> tuple[float, float]:
    """See `Underestimator.plane`. Writes `workspace` and `tape.jets`."""
    if not (begin_plane(tape, box, x, threshold, workspace) and is_bounded(workspace.box)):
        return NO_PLANE
    return finish_plane(tape, x, _tangent(tape, basis, workspace), workspace)
