"""The memory in which Gomory and c-MIR cuts are rounded."""

import numpy as np

from sbb.cuts.mixed_integer_rounding_kernel import Knapsack, RoundingWorkspace
from sbb.lp.aggregator import empty_aggregator
from sbb.lp.relaxation import LpRelaxation


def rounding_workspace(lp: LpRelaxation, longest: int) -> RoundingWorkspace:
    columns, most_rows = len(lp.x), len(lp.buffer.rows.lower)
    items = columns + most_rows
    knapsack = Knapsack(
        source=np.zeros(items, np.int32),
        is_slack=np.zeros(items, np.bool_),
        from_upper=np.zeros(items, np.bool_),
        integer=np.zeros(items, np.bool_),
        coefficient=np.zeros(items),
        distance=np.zeros(items),
    )
    return RoundingWorkspace(
        empty_aggregator(columns),
        knapsack,
        used_rows=np.zeros(most_rows, np.int32),
        weights=np.zeros(most_rows),
        activity=np.zeros(most_rows),
        longest=longest,
    )
