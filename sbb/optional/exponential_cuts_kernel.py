"""Cuts from inequalities that are linear in the logarithms of positive columns."""

from math import inf

from sbb.arrays import Floats
from sbb.jit.loader import entry
from sbb.lp.aggregator_kernel import RowAggregator, add_entry, add_to_side, clear, emit
from sbb.lp.row_buffer_kernel import RowBuffer
from sbb.operators.functions_kernel import LOG, Function
from sbb.operators.univariate_kernel import estimate_function
from sbb.standard.form_kernel import Box, Rows
from sbb.tolerances import LOG_SUM_MARGIN, NARROWEST_LOG_SECANT


@entry
def exponential_cuts(
    sums: Rows, box: Box, x: Floats, aggregator: RowAggregator, cuts: RowBuffer
) -> None:
    """Each row says that the sum of p log(x) is at most 0. Secants serve p > 0, tangents p < 0.

    Writes `cuts` and `aggregator`.
    """
    for row in range(len(sums.lower)):
        clear(aggregator)
        add_to_side(aggregator, 1.0, LOG_SUM_MARGIN)
        violation = -LOG_SUM_MARGIN
        for k in range(sums.start[row], sums.start[row + 1]):
            j, p = sums.column[k], sums.value[k]
            span = box.lower[j], max(box.upper[j], box.lower[j] * (1.0 + NARROWEST_LOG_SECANT))
            sign = 1.0 if p > 0.0 else -1.0
            slope, intercept = estimate_function(Function(LOG, 0.0), sign, span, x[j])
            add_entry(aggregator, j, abs(p), slope)
            add_to_side(aggregator, -abs(p), intercept)
            violation += abs(p) * (slope * x[j] + intercept)
        if 0.0 < violation < inf:
            emit(aggregator, box, cuts)
