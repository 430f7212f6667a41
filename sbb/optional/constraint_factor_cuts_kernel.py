"""RLT cuts: the product of the slacks of two rows is not negative."""

from typing import NamedTuple

from sbb.arrays import Floats, Ints
from sbb.jit.loader import entry
from sbb.lp.aggregator_kernel import RowAggregator, add_entry, clear, emit
from sbb.lp.row_buffer_kernel import RowBuffer
from sbb.standard.form_kernel import Box, Rows
from sbb.tolerances import CONSTRAINT_FACTOR_VIOLATION, SMALLEST_SIZE


class FactorPairs(NamedTuple):
    factors: Rows  # None of these sums is negative at a feasible point.
    first: Ints  # These are the two factors of each pair.
    second: Ints
    product: Ints  # Pair by pair, each entry of the first times each of the second has a column.


@entry
def constraint_factor_cuts(
    pairs: FactorPairs, box: Box, x: Floats, aggregator: RowAggregator, cuts: RowBuffer
) -> None:
    """Writes `cuts` and `aggregator`."""
    factors, at = pairs.factors, 0
    for pair in range(len(pairs.first)):
        first = range(factors.start[pairs.first[pair]], factors.start[pairs.first[pair] + 1])
        second = range(factors.start[pairs.second[pair]], factors.start[pairs.second[pair] + 1])
        value, size, k = 0.0, SMALLEST_SIZE, at
        for i in first:
            for j in second:
                part = factors.value[i] * factors.value[j] * x[pairs.product[k]]
                value, size, k = value + part, max(size, abs(part)), k + 1
        if value < -CONSTRAINT_FACTOR_VIOLATION * size:
            clear(aggregator)
            k = at
            for i in first:
                for j in second:
                    add_entry(aggregator, pairs.product[k], -factors.value[i], factors.value[j])
                    k += 1
            emit(aggregator, box, cuts)
        at = k
