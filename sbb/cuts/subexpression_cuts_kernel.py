"""Turn a plane under a subexpression into a cut."""

from sbb.arrays import Floats, Ints
from sbb.jit.loader import entry
from sbb.lp.aggregator_kernel import RowAggregator, add_entry, add_to_side, clear, emit
from sbb.lp.row_buffer_kernel import RowBuffer
from sbb.standard.form_kernel import Box


@entry
def add_plane_cut(
    members: Ints,
    weights: Floats,
    inputs: Ints,
    slope: Floats,
    intercept: float,
    box: Box,
    aggregator: RowAggregator,
    cuts: RowBuffer,
) -> None:
    """Add the row weights * x[members] >= slope * x[inputs] + intercept.

    Writes `cuts` and `aggregator`.
    """
    clear(aggregator)
    for k in range(len(members)):
        add_entry(aggregator, members[k], -1.0, weights[k])
    for i in range(len(inputs)):
        add_entry(aggregator, inputs[i], 1.0, slope[i])
    add_to_side(aggregator, -1.0, intercept)
    emit(aggregator, box, cuts)
