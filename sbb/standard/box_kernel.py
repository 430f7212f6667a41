"""Changes to a box. `narrow_column` makes all of them, so an integer column's bounds stay whole.

A region's box is stored as its differences from its parent's: triples of column, lower, upper.
"""

import numpy as np

from sbb.arrays import Flags, Floats, Ints
from sbb.jit.loader import entry
from sbb.operators.intervals_kernel import clip
from sbb.standard.form_kernel import Box
from sbb.tolerances import FARTHEST_SPLIT, INTEGRALITY, NARROWEST_SPLIT


@entry
def narrow_column(integer: Flags, box: Box, j: int, lower: float, upper: float) -> bool:
    """Intersect a column's interval with this one. False, with no change, if nothing is left."""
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
    """The same for each of these columns. False if nothing is left of one."""
    nonempty = True
    for k in range(len(columns)):
        nonempty &= narrow_column(integer, box, columns[k], lower[k], upper[k])
    return nonempty


@entry
def copy_box(source: Box, target: Box) -> None:
    for j in range(len(source.lower)):
        target.lower[j], target.upper[j] = source.lower[j], source.upper[j]


@entry
def restore_box(integer: Flags, root: Box, changes: Floats, box: Box) -> bool:
    """Intersect the root's box with all changes, in any order. False if nothing is left."""
    copy_box(root, box)
    for k in range(len(changes) // 3):
        if not narrow_column(
            integer, box, int(changes[3 * k]), changes[3 * k + 1], changes[3 * k + 2]
        ):
            return False
    return True


@entry
def record_changes(before: Box, after: Box, changes: Floats) -> int:
    end = 0
    for j in range(len(before.lower)):
        if after.lower[j] > before.lower[j] or after.upper[j] < before.upper[j]:
            changes[end], changes[end + 1], changes[end + 2] = j, after.lower[j], after.upper[j]
            end += 3
    return end


@entry
def splittable(box: Box, j: int) -> bool:
    lower, upper = box.lower[j], box.upper[j]
    nearest = abs(clip(0.0, lower, upper))
    return upper - lower > NARROWEST_SPLIT * nearest + 1e-30 and nearest < FARTHEST_SPLIT
