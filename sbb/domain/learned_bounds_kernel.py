"""Lagrangian variable bounds: inequalities made from the duals of an LP at the root.

See Gleixner, Berthold, Müller and Weltge, "Three enhancements for optimization-based bound
tightening". Each is tight at its LP's solution. Propagating it gives a better bound once the cutoff
or other columns' bounds have improved, which is part of what solving that LP again would find.
"""

from math import inf
from typing import NamedTuple

from sbb.arrays import Floats
from sbb.jit.loader import entry
from sbb.lp.aggregator_kernel import RowAggregator, add_by_dual, add_multiple, clear, finalize_cut
from sbb.lp.row_buffer_kernel import AT_UPPER, NEW_CUT, RowBuffer, close_row, rows_in
from sbb.standard.form_kernel import OBJECTIVE, Box, Form, Rows


class LagrangianBounds(NamedTuple):
    """Row k says a'x <= upper[k] + cutoff_weight[k] * cutoff."""

    buffer: RowBuffer
    cutoff_weight: Floats


@entry
def add_lagrangian_bound(
    form: Form,
    rows: Rows,
    duals: Floats,
    cutoff_weight: float,
    box: Box,
    aggregator: RowAggregator,
    bounds: LagrangianBounds,
) -> None:
    """Add up the LP's rows with these duals, and objective <= cutoff with this weight.

    Writes `aggregator` and `bounds`.
    """
    clear(aggregator)
    for row in range(len(duals)):
        if duals[row] != 0.0:
            add_by_dual(aggregator, rows, row, duals[row])
    if cutoff_weight > 0.0:
        add_multiple(aggregator, form.rows, OBJECTIVE, cutoff_weight, 0.0)
    side = finalize_cut(aggregator, box, bounds.buffer)
    # A BASIC row would be dropped if it can't bind, but this side still lacks the cutoff's part.
    if side < inf and close_row(bounds.buffer, box, -inf, side, NEW_CUT, AT_UPPER):
        bounds.cutoff_weight[rows_in(bounds.buffer) - 1] = max(cutoff_weight, 0.0)
