"""Make the boxes of a column's two children, and compare them with their parent's."""

from math import inf

from sbb.arrays import Flags
from sbb.jit.loader import entry
from sbb.standard.box_kernel import copy_box, narrow_column
from sbb.standard.form_kernel import Box


@entry
def enter_child(integer: Flags, box: Box, column: int, up: bool, limit: float, trial: Box) -> bool:
    """Writes the child's box to `trial`. False if nothing would be left of the column."""
    copy_box(box, trial)
    return narrow_column(integer, trial, column, limit if up else -inf, inf if up else limit)


@entry
def count_narrower(box: Box, trial: Box) -> int:
    """How many columns are narrower in `trial`. Writes nothing."""
    count = 0
    for j in range(len(box.lower)):
        count += trial.lower[j] > box.lower[j] or trial.upper[j] < box.upper[j]
    return count
