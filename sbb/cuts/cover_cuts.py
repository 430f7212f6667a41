"""Lifted knapsack cover cuts, from the model's own rows."""

import numpy as np

from sbb.cuts.cover_cuts_kernel import LONGEST_KNAPSACK, CoverItems, cover_cuts
from sbb.cuts.cut_family import CutFamily
from sbb.lp.aggregator import empty_aggregator
from sbb.lp.relaxation import LpRelaxation
from sbb.lp.row_buffer_kernel import RowBuffer


class CoverCuts(CutFamily):
    name = "cover_cuts"
    root_only = True

    def __init__(self, lp: LpRelaxation) -> None:
        self._aggregator = empty_aggregator(len(lp.x))
        self._items = CoverItems(
            column=np.zeros(LONGEST_KNAPSACK, np.int32),
            complemented=np.zeros(LONGEST_KNAPSACK, np.bool_),
            weight=np.zeros(LONGEST_KNAPSACK),
            value=np.zeros(LONGEST_KNAPSACK),
            in_cover=np.zeros(LONGEST_KNAPSACK, np.bool_),
        )

    def separate(self, lp: LpRelaxation, cuts: RowBuffer, gap: float) -> None:
        cover_cuts(lp.buffer, lp.form.integer, lp.box, lp.x, self._items, self._aggregator, cuts)
