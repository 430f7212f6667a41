"""What follows from the two boxes that probing on a binary gives."""

from typing import NamedTuple

from sbb.arrays import Flags, Ints
from sbb.jit.loader import entry, kernel
from sbb.lp.interval_array_kernel import IntervalArray
from sbb.standard.box_kernel import narrow_column
from sbb.standard.form_kernel import Box

WIDEST_IMPLIED = 0.9  # An implication is kept if it leaves less than this share of the width.


class Implications(NamedTuple):
    """If literal[k] holds, column[k] lies in interval k. Literal 2z + v says that z = v."""

    literal: Ints
    column: Ints
    interval: IntervalArray
    used: Ints  # one number, which `implication_count` reads


@kernel
def implication_count(found: Implications) -> int:
    return found.used[0]


@kernel
def _append(found: Implications, literal: int, column: int, lower: float, upper: float) -> None:
    k = implication_count(found)
    if k < len(found.literal):
        found.literal[k], found.column[k] = literal, column
        found.interval.lower[k], found.interval.upper[k] = lower, upper
        found.used[0] = k + 1


@kernel
def _record(found: Implications, binary: int, value: int, box: Box, trial: Box) -> None:
    for j in range(len(box.lower)):
        lower, upper = trial.lower[j], trial.upper[j]
        if j != binary and upper - lower < WIDEST_IMPLIED * (box.upper[j] - box.lower[j]):
            _append(found, 2 * binary + value, j, lower, upper)


@entry
def shrink_to_hull(integer: Flags, off: Box, on: Box, box: Box) -> None:
    """Shrink `box` to the smallest one that holds the two others. Writes `box`."""
    for j in range(len(box.lower)):
        lower, upper = min(off.lower[j], on.lower[j]), max(off.upper[j], on.upper[j])
        if lower > box.lower[j] or upper < box.upper[j]:
            narrow_column(integer, box, j, lower, upper)


@entry
def merge_outcomes(
    integer: Flags, binary: int, off: Box, on: Box, box: Box, found: Implications
) -> None:
    """Shrink the box to the hull of both outcomes, and record what each implies beyond that.

    Writes `box` and `found`.
    """
    shrink_to_hull(integer, off, on, box)
    _record(found, binary, 0, box, off)
    _record(found, binary, 1, box, on)
