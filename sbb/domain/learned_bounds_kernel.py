"""Inequalities learned from the multipliers of root LPs, and propagated in every region.

These are the Lagrangian variable bounds of Gleixner, Berthold, Müller and Weltge, "Three
enhancements for optimization-based bound tightening": they tighten as other columns' bounds or the
cutoff do, which is what solving the LP again would find.
"""

from math import inf
from typing import NamedTuple

from sbb.arrays import Floats
from sbb.domain.fbbt_kernel import Agenda, propagate_side
from sbb.jit.loader import entry
from sbb.lp.aggregator_kernel import RowAggregator, add_multiple, clear, finalize_cut
from sbb.lp.row_buffer_kernel import AT_UPPER, NEW_CUT, RowBuffer, close_row
from sbb.operators.intervals_kernel import add_up, multiply_up
from sbb.standard.form_kernel import OBJECTIVE, Box, Form


class Lessons(NamedTuple):
    """Row k says a'x <= side[k] + weight[k] * cutoff."""

    buffer: RowBuffer
    side: Floats
    weight: Floats
    total: RowAggregator


@entry
def learn(
    form: Form, buffer: RowBuffer, duals: Floats, weight: float, box: Box, lessons: Lessons
) -> bool:
    """Add up the program's rows with these multipliers, and the objective with this weight."""
    rows, total, k = buffer.rows, lessons.total, lessons.buffer.used[0]
    clear(total)
    for row in range(len(duals)):
        if duals[row] != 0.0:
            add_multiple(
                total,
                rows,
                row,
                -duals[row],
                rows.lower[row] if duals[row] > 0.0 else rows.upper[row],
            )
    if weight > 0.0:
        add_multiple(total, form.rows, OBJECTIVE, weight, 0.0)
    side = finalize_cut(total, box, lessons.buffer)
    if not (side < inf and close_row(lessons.buffer, box, -inf, side, NEW_CUT, AT_UPPER)):
        return False
    lessons.side[k], lessons.weight[k] = side, max(weight, 0.0)
    return True


@entry
def apply_lessons(lessons: Lessons, form: Form, agenda: Agenda, box: Box, cutoff: float) -> bool:
    """False if the box is empty. What they wake is left for the next propagation."""
    rows = lessons.buffer.rows
    for k in range(lessons.buffer.used[0]):
        rows.upper[k] = add_up(lessons.side[k], multiply_up(lessons.weight[k], cutoff))
        if rows.upper[k] < inf and not propagate_side(rows, form.integer, agenda, box, k, 1.0):
            return False
    return True
