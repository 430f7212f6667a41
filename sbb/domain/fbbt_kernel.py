"""Feasibility-based bounds tightening, forward and backward through rows and terms.

No point that satisfies the form exactly is ever lost. Emptiness is declared only with a margin,
so that a model whose data were rounded in writing is not called infeasible for it.
"""

from math import inf
from typing import NamedTuple

from sbb.arrays import Flags, Ints
from sbb.jit.loader import entry, kernel
from sbb.operators.intervals_kernel import (
    Interval,
    add_down,
    add_up,
    divide_up,
    is_empty,
    multiply_down,
)
from sbb.standard.box_kernel import narrow_column
from sbb.standard.form_kernel import LINEAR, OBJECTIVE, Box, Form, Rows
from sbb.standard.terms_kernel import interval_of, narrow_term

ROW_MARGIN = 1e-8  # times max(1, size of the side)
TERM_MARGIN = 1e-9  # times the size of the result
SIGNIFICANT = 0.01  # the share of its width that an interval must lose to wake its users
PASSES = 12  # the work limit, in passes over the whole form

# Propagation can chase the end of a ray out to overflow, where no LP can follow. So rows, and terms
# going backward, push it no further out than this.
FAR_FOR_ARGUMENTS, FAR_FOR_ROWS = 30.0, 1e15

EVERYTHING = -1


class Agenda(NamedTuple):
    """The rows and terms that wait to be propagated. Terms are numbered after the rows."""

    users_start: Ints  # for each column, the rows and terms that it occurs in
    users: Ints
    queue: Ints  # a ring
    waiting: Flags
    ends: Ints  # of the ring: where to take, and where to put


@kernel
def _schedule(agenda: Agenda, item: int) -> None:
    if not agenda.waiting[item]:
        agenda.waiting[item] = True
        agenda.queue[agenda.ends[1]] = item
        agenda.ends[1] = agenda.ends[1] + 1 if agenda.ends[1] + 1 < len(agenda.queue) else 0


@kernel
def _wake(agenda: Agenda, column: int) -> None:
    for k in range(agenda.users_start[column], agenda.users_start[column + 1]):
        _schedule(agenda, agenda.users[k])


@kernel
def _tighten(
    integer: Flags, agenda: Agenda, box: Box, column: int, new: Interval, far: float
) -> bool:
    """Shrink a column towards `new`. False if that leaves no integer value."""
    lower, upper = interval_of(box, column)
    if min(upper, new[1]) == inf:
        new = min(new[0], far), inf
    if max(lower, new[0]) == -inf:
        new = -inf, max(new[1], -far)
    if not (new[0] > lower or new[1] < upper):
        return True
    if not integer[column]:  # Only a row or a term, with its margin, declares the box empty.
        new = min(new[0], upper), max(new[1], lower)
    if not narrow_column(integer, box, column, new[0], new[1]):
        return False
    least, most = interval_of(box, column)
    if integer[column]:
        threshold = 0.5
    elif upper - lower < inf:
        threshold = SIGNIFICANT * (upper - lower)
    else:
        threshold = SIGNIFICANT * max(min(abs(least), abs(most), 1e300), 1e-3)
    settles_sign = lower < 0.0 <= least or most <= 0.0 < upper
    if least - lower > threshold or upper - most > threshold or settles_sign:
        _wake(agenda, column)
    return True


@kernel
def _least_contribution(box: Box, column: int, coefficient: float) -> float:
    return multiply_down(coefficient, box.lower[column] if coefficient > 0.0 else box.upper[column])


@kernel
def propagate_side(
    rows: Rows, integer: Flags, agenda: Agenda, box: Box, row: int, sign: float
) -> bool:
    """Propagate sign * (row's activity) <= side."""
    side = rows.upper[row] if sign > 0.0 else -rows.lower[row]
    first, last = rows.start[row], rows.start[row + 1]
    # A rough pass shows that most rows have too much slack to tighten anything.
    least, widest, unbounded = 0.0, 0.0, 0
    for k in range(first, last):
        column, coefficient = rows.column[k], sign * rows.value[k]
        bound = box.lower[column] if coefficient > 0.0 else box.upper[column]
        unbounded += abs(bound) == inf
        least += coefficient * bound
        widest = max(widest, abs(coefficient) * (box.upper[column] - box.lower[column]))
    if unbounded > 1 or (unbounded == 0 and side - least >= widest):
        return True
    least, unbounded = 0.0, 0
    for k in range(first, last):
        contribution = _least_contribution(box, rows.column[k], sign * rows.value[k])
        if contribution == -inf:
            unbounded += 1
        else:
            least = add_down(least, contribution)
    margin = 0.0 if row == OBJECTIVE else ROW_MARGIN * max(1.0, abs(side))
    if unbounded == 0 and least > side + margin:
        return False
    slack = add_up(side, -least)
    for k in range(first, last):
        column, coefficient = rows.column[k], sign * rows.value[k]
        if unbounded == 0 and abs(coefficient) * (box.upper[column] - box.lower[column]) <= slack:
            continue
        contribution = _least_contribution(box, column, coefficient)
        if unbounded > (contribution == -inf):
            continue
        room = slack if unbounded else add_up(max(slack, 0.0), contribution)
        limit = divide_up(room, abs(coefficient))
        new = (-inf, limit) if coefficient > 0.0 else (-limit, inf)
        if not _tighten(integer, agenda, box, column, new, FAR_FOR_ROWS):
            return False
    return True


@kernel
def _propagate_term(form: Form, agenda: Agenda, box: Box, t: int) -> bool:
    terms = form.terms
    result = interval_of(box, terms.result[t])
    w, x, y = narrow_term(terms, t, box, result)
    if is_empty(w) or is_empty(x) or is_empty(y):
        if form.integer[terms.result[t]]:
            return False
        lower = result[0] - (TERM_MARGIN * abs(result[0]) + 1e-13)
        upper = result[1] + (TERM_MARGIN * abs(result[1]) + 1e-13)
        w, x, y = narrow_term(terms, t, box, (lower, upper))
        return not (is_empty(w) or is_empty(x) or is_empty(y))
    return (
        _tighten(form.integer, agenda, box, terms.result[t], w, inf)
        and _tighten(form.integer, agenda, box, terms.left[t], x, FAR_FOR_ARGUMENTS)
        and _tighten(form.integer, agenda, box, terms.right[t], y, FAR_FOR_ARGUMENTS)
    )


@entry
def propagate(form: Form, agenda: Agenda, box: Box, changed: int) -> bool:
    """Tighten the box, starting from one changed column or EVERYTHING. False if it is empty."""
    rows, terms = form.rows, form.terms
    row_count = len(rows.lower)
    if changed == EVERYTHING:
        for t in range(len(terms.kind)):
            _schedule(agenda, terms.row[t] if terms.kind[t] == LINEAR else row_count + t)
        for row in range(row_count):
            _schedule(agenda, row)
    else:
        _wake(agenda, changed)
    work = PASSES * (len(agenda.users) + 4 * len(agenda.waiting)) + 2000
    feasible = True
    while agenda.ends[0] != agenda.ends[1]:
        item = agenda.queue[agenda.ends[0]]
        agenda.ends[0] = agenda.ends[0] + 1 if agenda.ends[0] + 1 < len(agenda.queue) else 0
        agenda.waiting[item] = False
        if not feasible or work < 0:
            continue
        if item >= row_count:
            work -= 7
            feasible = _propagate_term(form, agenda, box, item - row_count)
            continue
        work -= 4 + rows.start[item + 1] - rows.start[item]
        if rows.upper[item] < inf:
            feasible = propagate_side(rows, form.integer, agenda, box, item, 1.0)
        if feasible and rows.lower[item] > -inf:
            feasible = propagate_side(rows, form.integer, agenda, box, item, -1.0)
    return feasible


@entry
def least_activity(rows: Rows, row: int, box: Box) -> float:
    """A lower bound on a row's activity over the box."""
    least = 0.0
    for k in range(rows.start[row], rows.start[row + 1]):
        least = add_down(least, _least_contribution(box, rows.column[k], rows.value[k]))
    return least
