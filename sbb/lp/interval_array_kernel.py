"""An array of intervals, for quantities that are not the bounds of the columns."""

from typing import NamedTuple

from sbb.arrays import Floats


class IntervalArray(NamedTuple):
    """Entry k is the interval from lower[k] to upper[k]."""

    lower: Floats
    upper: Floats
