"""Changes to a box. `narrow_column` makes them all, so an integer column's bounds are integral.

A node's box is stored as its differences from its parent's: triples of column, lower, upper.
"""

from typing import NamedTuple

import numpy as np

from sbb.arrays import Flags, Floats, Ints
from sbb.jit.loader import entry, kernel
from sbb.operators.intervals_kernel import clip
from sbb.standard.form_kernel import Box
from sbb.tolerances import FARTHEST_SPLIT, INTEGRALITY, NARROWEST_SPLIT, NARROWEST_SPLIT_AT_ZERO

# A recorded change is these numbers.
CHANGE_LENGTH = 3
COLUMN, LOWER, UPPER = range(CHANGE_LENGTH)


class Trail(NamedTuple):
    """The bounds that columns had before a trial, as recorded changes. Each column comes once."""

    changes: Floats
    used: Ints  # one number, the length of `changes` in use
    listed: Flags  # by column


@entry
def narrow_column(integer: Flags, box: Box, j: int, lower: float, upper: float) -> bool:
    """Intersect a column's interval with this one. Writes `box`.

    Returns False, and changes nothing, if nothing would be left.
    """
    lower = lower if lower > box.lower[j] else box.lower[j]
    upper = upper if upper < box.upper[j] else box.upper[j]
    if integer[j]:
        lower, upper = np.ceil(lower - INTEGRALITY) + 0.0, np.floor(upper + INTEGRALITY) + 0.0
    if lower > upper:
        return False
    box.lower[j], box.upper[j] = lower, upper
    return True


@entry
def narrow_columns(integer: Flags, box: Box, columns: Ints, lower: Floats, upper: Floats) -> bool:
    """Narrow each of these columns. Writes `box`, and returns False if one would be empty."""
    nonempty = True
    for k in range(len(columns)):
        nonempty &= narrow_column(integer, box, columns[k], lower[k], upper[k])
    return nonempty


@entry
def copy_box(source: Box, target: Box) -> None:
    """Writes `target`."""
    for j in range(len(source.lower)):
        target.lower[j], target.upper[j] = source.lower[j], source.upper[j]


@entry
def restore_box(integer: Flags, root: Box, changes: Floats, box: Box) -> bool:
    """Intersect the root's box with all changes, in any order. Writes `box`; False if empty."""
    copy_box(root, box)
    for k in range(len(changes) // CHANGE_LENGTH):
        at = CHANGE_LENGTH * k
        column = int(changes[at + COLUMN])
        if not narrow_column(integer, box, column, changes[at + LOWER], changes[at + UPPER]):
            return False
    return True


@entry
def record_changes(before: Box, after: Box, changes: Floats) -> int:
    """List the columns that are narrower `after`. Writes `changes`; returns the length used."""
    end = 0
    for j in range(len(before.lower)):
        if after.lower[j] > before.lower[j] or after.upper[j] < before.upper[j]:
            changes[end + COLUMN] = j
            changes[end + LOWER], changes[end + UPPER] = after.lower[j], after.upper[j]
            end += CHANGE_LENGTH
    return end


@kernel
def push_trail(trail: Trail, box: Box, j: int) -> None:
    """Call this before a column is narrowed."""
    if not trail.listed[j]:
        end = trail.used[0]
        trail.changes[end + COLUMN], trail.listed[j] = j, True
        trail.changes[end + LOWER], trail.changes[end + UPPER] = box.lower[j], box.upper[j]
        trail.used[0] = end + CHANGE_LENGTH


@kernel
def pop_trail(trail: Trail, box: Box, restores: bool) -> int:
    """Take the last column off the trail and return it, or -1. It may get its old bounds back."""
    if not trail.used[0]:
        return -1
    at = trail.used[0] = trail.used[0] - CHANGE_LENGTH
    j = int(trail.changes[at + COLUMN])
    trail.listed[j] = False
    if restores:
        box.lower[j], box.upper[j] = trail.changes[at + LOWER], trail.changes[at + UPPER]
    return j


@entry
def splittable(box: Box, j: int) -> bool:
    """Whether the column's interval is wide enough, and near enough to zero, to branch on."""
    lower, upper = box.lower[j], box.upper[j]
    nearest = abs(clip(0.0, lower, upper))
    narrowest = NARROWEST_SPLIT * nearest + NARROWEST_SPLIT_AT_ZERO
    return upper - lower > narrowest and nearest < FARTHEST_SPLIT
