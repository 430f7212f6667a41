"""Inequalities learned from the multipliers of root LPs, and propagated in every region.

These are the Lagrangian variable bounds of Gleixner, Berthold, Müller and Weltge, "Three
enhancements for optimization-based bound tightening": they tighten as other columns' bounds or the
cutoff do, which is what solving the LP again would find.
"""

from math import inf
from typing import NamedTuple

from sbb.arrays import Floats
from sbb.kernels.combination import Combination, add_multiple, clear, settle
from sbb.kernels.form import OBJECTIVE, Box, Form
from sbb.kernels.intervals import add_up, multiply_up
from sbb.kernels.loader import entry
from sbb.kernels.program import AT_UPPER, NEW_CUT, Program, close_row
from sbb.kernels.propagation import Agenda, propagate_side


class Lessons(NamedTuple):
    """Row k says a'x <= side[k] + weight[k] * cutoff."""

    program: Program
    side: Floats
    weight: Floats
    total: Combination


@entry
def learn(
    form: Form, program: Program, duals: Floats, weight: float, box: Box, lessons: Lessons
) -> bool:
    """Add up the program's rows with these multipliers, and the objective with this weight."""
    rows, total, k = program.rows, lessons.total, lessons.program.used[0]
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
    side = settle(total, box, lessons.program)
    if not (side < inf and close_row(lessons.program, box, -inf, side, NEW_CUT, AT_UPPER)):
        return False
    lessons.side[k], lessons.weight[k] = side, max(weight, 0.0)
    return True


@entry
def apply_lessons(lessons: Lessons, form: Form, agenda: Agenda, box: Box, cutoff: float) -> bool:
    """False if the box is empty. What they wake is left for the next propagation."""
    rows = lessons.program.rows
    for k in range(lessons.program.used[0]):
        rows.upper[k] = add_up(lessons.side[k], multiply_up(lessons.weight[k], cutoff))
        if rows.upper[k] < inf and not propagate_side(rows, form.integer, agenda, box, k, 1.0):
            return False
    return True
