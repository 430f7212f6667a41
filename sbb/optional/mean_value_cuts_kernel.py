"""The mean-value form at the corner of the box that is nearest to a point.

Seen from there, each x_i - corner_i has one sign, so one end of the interval gradient bounds it.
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
from sbb.operators.series_kernel import fetch
from sbb.standard.form_kernel import Box


@kernel
def _plane_from_corner(tape: TaylorTape, basis: Basis, workspace: PlaneWorkspace) -> float:
    """Set the plane's slope, and return its intercept."""
    box, corner, ones = workspace.box, workspace.point, workspace.scratch
    for i in range(len(corner)):
        ones[i] = 1.0
    if not expand(tape, basis, box, ones):
        return -inf
    for i in range(len(corner)):
        from_below = workspace.at[i] - box.lower[i] <= box.upper[i] - workspace.at[i]
        corner[i] = box.lower[i] if from_below else box.upper[i]
        least, most = fetch(tape.jets, first_order(i))
        workspace.slope[i] = least if from_below else most
    expand(tape, basis, Box(corner, corner), ones)
    return intercept_through(least_coefficient(tape, CONSTANT), workspace.slope, corner)


@entry
def mean_value_plane(
    tape: TaylorTape, basis: Basis, box: Box, x: Floats, threshold: float, workspace: PlaneWorkspace
) -> tuple[float, float]:
    """See `Underestimator.plane`. Writes `workspace` and `tape.jets`."""
    if not (begin_plane(tape, box, x, threshold, workspace) and is_bounded(workspace.box)):
        return NO_PLANE
    return finish_plane(tape, x, _plane_from_corner(tape, basis, workspace), workspace)
