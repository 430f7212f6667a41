"""The least activities of long rows, kept up to date as bounds change.

They serve only to skip a row with too much slack to tighten anything. So they need not be exact,
and no deduction rests on them.
"""

from typing import NamedTuple

from sbb.arrays import Floats, Ints
from sbb.jit.loader import kernel
from sbb.standard.form_kernel import Box
from sbb.tolerances import LARGEST_CONTRIBUTION


class Activities(NamedTuple):
    """Entry 2 * row is for the row's activity, and 2 * row + 1 for its negative."""

    start: Ints  # for each column, where its entries in long rows start
    row: Ints
    value: Floats
    bounds: Box  # the bounds that the activities are for
    least: Floats
    huge: Ints  # the contributions that `least` leaves out; a short row always has one
    widest: Floats  # for each row, the most that one column has been able to move its activity


@kernel
def _add(activities: Activities, side: int, contribution: float, sign: int) -> None:
    if abs(contribution) <= LARGEST_CONTRIBUTION:
        activities.least[side] += sign * contribution
    else:
        activities.huge[side] += sign


@kernel
def _add_column(activities: Activities, j: int, sign: int) -> None:
    lower, upper = activities.bounds.lower[j], activities.bounds.upper[j]
    for k in range(activities.start[j], activities.start[j + 1]):
        row, value = activities.row[k], activities.value[k]
        least, most = min(value * lower, value * upper), max(value * lower, value * upper)
        _add(activities, 2 * row, least, sign)
        _add(activities, 2 * row + 1, -most, sign)
        if sign > 0:
            activities.widest[row] = max(activities.widest[row], most - least)


@kernel
def update_activities(activities: Activities, box: Box, j: int) -> None:
    """Follow a column's bounds in the box."""
    bounds = activities.bounds
    if bounds.lower[j] != box.lower[j] or bounds.upper[j] != box.upper[j]:
        _add_column(activities, j, -1)
        bounds.lower[j], bounds.upper[j] = box.lower[j], box.upper[j]
        _add_column(activities, j, 1)


@kernel
def update_all_activities(activities: Activities, box: Box) -> None:
    for j in range(len(box.lower) if len(activities.row) else 0):
        update_activities(activities, box, j)


@kernel
def reset_activities(activities: Activities, box: Box) -> None:
    """Add them up afresh, which clears the rounding errors of all updates."""
    for row in activities.row:
        activities.least[2 * row] = activities.least[2 * row + 1] = activities.widest[row] = 0.0
        activities.huge[2 * row] = activities.huge[2 * row + 1] = 0
    for j in range(len(box.lower)):
        activities.bounds.lower[j], activities.bounds.upper[j] = box.lower[j], box.upper[j]
        _add_column(activities, j, 1)


@kernel
def has_much_slack(activities: Activities, row: int, sign: float, side: float) -> bool:
    """Whether sign * activity <= side is known to tighten no column."""
    k = 2 * row + (sign < 0.0)
    return activities.huge[k] == 0 and side - activities.least[k] >= activities.widest[row]
