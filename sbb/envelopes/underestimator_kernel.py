"""What every method does before and after it finds a plane under a subexpression."""

from math import inf, isfinite
from typing import NamedTuple

from sbb.arrays import Floats, Ints
from sbb.envelopes.taylor_kernel import TaylorTape, rough_value
from sbb.jit.loader import kernel
from sbb.operators.intervals_kernel import add_down, add_up, clip, multiply_up
from sbb.standard.form_kernel import Box
from sbb.tolerances import LARGEST_ENCLOSED_BOUND

NO_PLANE = -inf, -inf  # This stands in for a plane's intercept and its height.
EXPANSIONS, VISITS = range(2)  # A call's work is measured in Taylor expansions and cells visited.


class PlaneWorkspace(NamedTuple):
    """One call's question and answer. All but the last two have an entry for each input."""

    box: Box
    width: Floats
    at: Floats  # The plane is to be high at this point of the box.
    slope: Floats  # This is the answer.
    point: Floats  # The expression is evaluated here.
    scratch: Floats
    counts: Ints


@kernel
def load_inputs(tape: TaylorTape, box: Box, x: Floats, workspace: PlaneWorkspace) -> None:
    """Begin a call: copy the inputs' part of the box and of x into the workspace."""
    workspace.counts[EXPANSIONS] = workspace.counts[VISITS] = 0
    for i in range(len(tape.inputs)):
        lower, upper = box.lower[tape.inputs[i]], box.upper[tape.inputs[i]]
        workspace.box.lower[i], workspace.box.upper[i] = lower, upper
        workspace.width[i], workspace.slope[i] = add_up(upper, -lower), 0.0
        workspace.at[i] = clip(x[tape.inputs[i]], lower, upper)


@kernel
def begin_plane(
    tape: TaylorTape, box: Box, x: Floats, threshold: float, workspace: PlaneWorkspace
) -> bool:
    """Load the inputs. False if the expression itself is not above the threshold at x."""
    load_inputs(tape, box, x, workspace)
    if rough_value(tape, workspace.at) <= threshold:
        return False
    workspace.counts[EXPANSIONS] = 1
    return True


@kernel
def is_bounded(box: Box) -> bool:
    bounded = True
    for i in range(len(box.lower)):
        bounded = bounded and max(-box.lower[i], box.upper[i]) < LARGEST_ENCLOSED_BOUND
    return bounded


@kernel
def intercept_through(value: float, slope: Floats, point: Floats) -> float:
    """The intercept of the plane with this value at the point."""
    for i in range(len(slope)):
        value = add_down(value, -multiply_up(slope[i], point[i]))
    return value


@kernel
def finish_plane(
    tape: TaylorTape, x: Floats, intercept: float, workspace: PlaneWorkspace
) -> tuple[float, float]:
    """The intercept and the plane's height at x; NO_PLANE unless they are finite."""
    height = intercept
    for i in range(len(tape.inputs)):
        height += workspace.slope[i] * x[tape.inputs[i]]
    return (intercept, height) if isfinite(height) else NO_PLANE
