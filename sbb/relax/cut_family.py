"""What a family of cuts is, and what it is given to work with."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from sbb.kernels.combination import Combination
from sbb.kernels.form import Box
from sbb.kernels.program import Program
from sbb.relax.lp import LinearRelaxation


class CutFamily(NamedTuple):
    name: str
    # Appends to the program cuts that hold on the LP's box, and that its point may violate.
    separate: Callable[[LinearRelaxation, Program], None]
    every: int  # it runs in regions whose depth is a multiple of this; if 0, at the root only
    work: float = 0.0  # of one call, in the ledger's units


def empty_combination(columns: int) -> Combination:
    coefficients = Box(np.zeros(columns), np.zeros(columns))
    members, count = np.zeros(columns, np.int32), np.zeros(1, np.int32)
    return Combination(coefficients, np.zeros(columns, np.bool_), members, count, np.zeros(1))
