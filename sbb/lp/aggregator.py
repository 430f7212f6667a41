"""Allocate a RowAggregator, since kernels allocate nothing themselves."""

import numpy as np

from sbb.lp.aggregator_kernel import RowAggregator
from sbb.lp.interval_array_kernel import IntervalArray


def empty_aggregator(columns: int) -> RowAggregator:
    return RowAggregator(
        coefficients=IntervalArray(np.zeros(columns), np.zeros(columns)),
        listed=np.zeros(columns, np.bool_),
        members=np.zeros(columns, np.int32),
        used=np.zeros(1, np.int32),
        side=np.zeros(1),
    )
