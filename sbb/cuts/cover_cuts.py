"""Lifted knapsack cover cuts, from the model's own rows."""

import numpy as np

from sbb.cuts.cover_cuts_kernel import LONGEST_KNAPSACK, CoverItems, cover_cuts
from sbb.cuts.integer_family import IntegerFamily
from sbb.cuts.mixed_integer_rounding_kernel import LpPoint
from sbb.lp.aggregator import empty_aggregator
from sbb.lp.relaxation import LpRelaxation
from sbb.lp.row_buffer_kernel import RowBuffer


class CoverCuts(IntegerFamily):
    name = "cover_cuts"

    def __init__(self, lp: LpRelaxation) -> None:
        self._aggregator = empty_aggregator(len(lp.x))
        self._items = CoverItems(
            column=np.zeros(LONGEST_KNAPSACK, np.int32),
            complemented=np.zeros(LONGEST_KNAPSACK, np.bool_),
            weight=np.zeros(LONGEST_KNAPSACK),
            value=np.zeros(LONGEST_KNAPSACK),
            in_cover=np.zeros(LONGEST_KNAPSACK, np.bool_),
        )

    def separate_point(self, point: LpPoint, cuts: RowBuffer) -> None:
        buffer, box, integer, x = point
        cover_cuts(buffer, integer, box, x, self._items, self._aggregator, cuts)
