"""What a family of cuts is, and what it is given to work with."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from sbb.lp.aggregator_kernel import RowAggregator
from sbb.lp.relaxation import LpRelaxation
from sbb.lp.row_buffer_kernel import RowBuffer
from sbb.standard.form_kernel import Box


class CutFamily(NamedTuple):
    name: str
    # Appends to the program cuts that hold on the LP's box, and that its point may violate.
    separate: Callable[[LpRelaxation, RowBuffer], None]
    every: int  # it runs in regions whose depth is a multiple of this; if 0, at the root only
    work: float = 0.0  # of one call, in the ledger's units


def empty_aggregator(columns: int) -> RowAggregator:
    coefficients = Box(np.zeros(columns), np.zeros(columns))
    members, count = np.zeros(columns, np.int32), np.zeros(1, np.int32)
    return RowAggregator(coefficients, np.zeros(columns, np.bool_), members, count, np.zeros(1))
