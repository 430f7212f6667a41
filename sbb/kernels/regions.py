"""A region's box, stored as its differences from its parent's: triples of column, lower, upper."""

from sbb.arrays import Floats
from sbb.kernels.form import Box
from sbb.kernels.loader import entry


@entry
def copy_box(source: Box, target: Box) -> None:
    for j in range(len(source.lower)):
        target.lower[j], target.upper[j] = source.lower[j], source.upper[j]


@entry
def restore_box(root: Box, changes: Floats, box: Box) -> bool:
    """Intersect the root's box with all changes, in any order. False if nothing is left."""
    copy_box(root, box)
    for k in range(len(changes) // 3):
        j = int(changes[3 * k])
        box.lower[j] = max(box.lower[j], changes[3 * k + 1])
        box.upper[j] = min(box.upper[j], changes[3 * k + 2])
        if box.lower[j] > box.upper[j]:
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
