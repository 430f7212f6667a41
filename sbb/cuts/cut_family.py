"""What a family of cuts is, and what it is given to work with."""

from collections.abc import Callable
from typing import NamedTuple

from sbb.lp.aggregator import empty_aggregator as empty_aggregator
from sbb.lp.relaxation import LpRelaxation
from sbb.lp.row_buffer_kernel import RowBuffer


class CutFamily(NamedTuple):
    name: str
    # Appends to the program cuts that hold on the LP's box, and that its point may violate.
    separate: Callable[[LpRelaxation, RowBuffer], None]
    every: int  # it runs in regions whose depth is a multiple of this; if 0, at the root only
    work: float = 0.0  # of one call, in the ledger's units
