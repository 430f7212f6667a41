"""Feasibility-based bounds tightening (FBBT), forward and backward through rows and terms.

No point that satisfies the form exactly is ever lost. Emptiness is declared only with a margin,
so that a model whose data were rounded in writing is not called infeasible for it.
"""

from math import inf
from typing import NamedTuple

from sbb.arrays import Flags, Floats, Ints
from sbb.domain.activities_kernel import (
    Activities,
    has_much_slack,
    reset_activities,
    update_activities,
    update_all_activities,
)
from sbb.jit.loader import entry, kernel
from sbb.operators.intervals_kernel import (
    Interval,
    add_down,
    add_up,
    divide_up,
    is_empty,
    multiply_down,
    multiply_up,
)
from sbb.standard.box_kernel import (
    CHANGE_LENGTH,
    COLUMN,
    Trail,
    copy_box,
    narrow_column,
    pop_trail,
    push_trail,
)
from sbb.standard.form_kernel import LINEAR, OBJECTIVE, Box, Form, Rows
from sbb.standard.terms_kernel import interval_of, narrow_term
from sbb.tolerances import FBBT_ABSOLUTE_MARGIN, FBBT_ROW_MARGIN, FBBT_TERM_MARGIN, SMALLEST_SIZE

SIGNIFICANT = 0.01  # A column's rows and terms are queued if it loses this share of its width.
PASSES = 12  # The work of one call is limited to about this many passes over the whole form.

# FBBT can push the finite end of a half-infinite interval out until it overflows, and no LP can be
# solved there. So a term moves such an end of its argument, and a row any such end, only this far.
FAR_FOR_ARGUMENTS, FAR_FOR_ROWS = 30.0, 1e15

# In place of a changed column, these queue all rows and terms, and none.
EVERYTHING, NOTHING = -1, -2
HEAD, TAIL = 0, 1


class PropagationQueue(NamedTuple):
    """The rows and terms that wait to be propagated, and what follows each change of a bound.

    Terms are numbered after the rows.
    """

    users_start: Ints  # for each column, where its part of `users` starts
    users: Ints  # the rows and terms that each column occurs in
    ring: Ints
    ends: Ints  # Items are taken from the ring at ends[HEAD], and put at ends[TAIL].
    queued: Flags
    activities: Activities
    trail: Trail


@kernel
def _advance(queue: PropagationQueue, end: int) -> None:
    queue.ends[end] = queue.ends[end] + 1 if queue.ends[end] + 1 < len(queue.ring) else 0


@kernel
def _push(queue: PropagationQueue, item: int) -> None:
    if not queue.queued[item]:
        queue.queued[item] = True
        queue.ring[queue.ends[TAIL]] = item
        _advance(queue, TAIL)


@kernel
def _pop(queue: PropagationQueue) -> int:
    item = queue.ring[queue.ends[HEAD]]
    _advance(queue, HEAD)
    queue.queued[item] = False
    return item


@kernel
def queue_length(queue: PropagationQueue) -> int:
    return (queue.ends[TAIL] - queue.ends[HEAD]) % len(queue.ring)


@kernel
def _push_users(queue: PropagationQueue, column: int) -> None:
    for k in range(queue.users_start[column], queue.users_start[column + 1]):
        _push(queue, queue.users[k])


@kernel
def _tighten(
    integer: Flags, queue: PropagationQueue, box: Box, column: int, new: Interval, far: float
) -> bool:
    """Shrink a column towards `new`. False if that leaves no integer value."""
    lower, upper = interval_of(box, column)
    new_lower, new_upper = new
    if min(upper, new_upper) == inf:
        new_lower, new_upper = min(new_lower, far), inf
    if max(lower, new_lower) == -inf:
        new_lower, new_upper = -inf, max(new_upper, -far)
    if not (new_lower > lower or new_upper < upper):
        return True
    if not integer[column]:  # Only a row or a term, with its margin, declares the box empty.
        new_lower, new_upper = min(new_lower, upper), max(new_upper, lower)
    push_trail(queue.trail, box, column)
    if not narrow_column(integer, box, column, new_lower, new_upper):
        return False
    update_activities(queue.activities, box, column)
    least, most = interval_of(box, column)
    if integer[column]:
        threshold = 0.5
    elif upper - lower < inf:
        threshold = SIGNIFICANT * (upper - lower)
    else:
        threshold = SIGNIFICANT * max(min(abs(least), abs(most), 1e300), SMALLEST_SIZE)
    fixes_sign = lower < 0.0 <= least or most <= 0.0 < upper
    if least - lower > threshold or upper - most > threshold or fixes_sign:
        _push_users(queue, column)
    return True


@kernel
def _least_contribution(box: Box, column: int, coefficient: float) -> float:
    return multiply_down(coefficient, box.lower[column] if coefficient > 0.0 else box.upper[column])


@kernel
def _may_tighten(rows: Rows, box: Box, row: int, sign: float, side: float) -> bool:
    """A quick test without directed rounding. Most rows have too much slack to tighten anything."""
    least, widest, unbounded = 0.0, 0.0, 0
    for k in range(rows.start[row], rows.start[row + 1]):
        column, coefficient = rows.column[k], sign * rows.value[k]
        bound = box.lower[column] if coefficient > 0.0 else box.upper[column]
        unbounded += abs(bound) == inf
        least += coefficient * bound
        widest = max(widest, abs(coefficient) * (box.upper[column] - box.lower[column]))
    return not (unbounded > 1 or (unbounded == 0 and side - least >= widest))


@kernel
def propagate_side(
    rows: Rows,
    integer: Flags,
    queue: PropagationQueue,
    box: Box,
    row: int,
    sign: float,
    side: float,
) -> bool:
    """Propagate sign * (the row's activity) <= side. False if the box is empty.

    presolve/tightening.py applies the same rule to a model, and says why it is separate.
    """
    if not _may_tighten(rows, box, row, sign, side):
        return True
    first, last = rows.start[row], rows.start[row + 1]
    least, unbounded = 0.0, 0
    for k in range(first, last):
        contribution = _least_contribution(box, rows.column[k], sign * rows.value[k])
        if contribution == -inf:
            unbounded += 1
        else:
            least = add_down(least, contribution)
    # The margin is for the model's rounded data, so the cutoff needs none. The first of the extra
    # rows has the same number, and goes without one too.
    margin = 0.0 if row == OBJECTIVE else FBBT_ROW_MARGIN * max(1.0, abs(side))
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
        # This is the side less the least activity of the other columns.
        residual = slack if unbounded else add_up(max(slack, 0.0), contribution)
        limit = divide_up(residual, abs(coefficient))
        new = (-inf, limit) if coefficient > 0.0 else (-limit, inf)
        if not _tighten(integer, queue, box, column, new, FAR_FOR_ROWS):
            return False
    return True


@kernel
def _propagate_term(form: Form, queue: PropagationQueue, box: Box, t: int) -> bool:
    terms = form.terms
    lower, upper = interval_of(box, terms.result[t])
    w, x, y = narrow_term(terms, t, box, (lower, upper))
    if is_empty(w) or is_empty(x) or is_empty(y):
        if form.integer[terms.result[t]]:
            return False
        lower -= FBBT_TERM_MARGIN * abs(lower) + FBBT_ABSOLUTE_MARGIN
        upper += FBBT_TERM_MARGIN * abs(upper) + FBBT_ABSOLUTE_MARGIN
        w, x, y = narrow_term(terms, t, box, (lower, upper))
        return not (is_empty(w) or is_empty(x) or is_empty(y))
    return (
        _tighten(form.integer, queue, box, terms.result[t], w, inf)
        and _tighten(form.integer, queue, box, terms.left[t], x, FAR_FOR_ARGUMENTS)
        and _tighten(form.integer, queue, box, terms.right[t], y, FAR_FOR_ARGUMENTS)
    )


@kernel
def _propagate_queue(form: Form, queue: PropagationQueue, box: Box, cutoff: float) -> bool:
    rows, row_count, activities = form.rows, len(form.rows.lower), queue.activities
    work = PASSES * (len(queue.users) + 4 * len(queue.queued)) + 2000
    feasible = True
    while queue.ends[HEAD] != queue.ends[TAIL]:
        item = _pop(queue)
        if not feasible or work < 0:
            continue
        if item >= row_count:
            work -= 7
            feasible = _propagate_term(form, queue, box, item - row_count)
            continue
        work -= 4 + rows.start[item + 1] - rows.start[item]
        lower, upper = rows.lower[item], cutoff if item == OBJECTIVE else rows.upper[item]
        if upper < inf and not has_much_slack(activities, item, 1.0, upper):
            feasible = propagate_side(rows, form.integer, queue, box, item, 1.0, upper)
        if feasible and lower > -inf and not has_much_slack(activities, item, -1.0, -lower):
            feasible = propagate_side(rows, form.integer, queue, box, item, -1.0, -lower)
    return feasible


@entry
def propagate(form: Form, queue: PropagationQueue, box: Box, cutoff: float, changed: int) -> bool:
    """Tighten the box, starting from what is queued and from one changed column or EVERYTHING.

    Returns False if the box is empty. Writes `box`, and leaves `queue` empty.
    """
    terms, row_count = form.terms, len(form.rows.lower)
    if changed == EVERYTHING:
        reset_activities(queue.activities, box)
        for t in range(len(terms.kind)):
            _push(queue, terms.row[t] if terms.kind[t] == LINEAR else row_count + t)
        for row in range(row_count):
            _push(queue, row)
    else:
        update_all_activities(queue.activities, box)
        if changed != NOTHING:
            _push_users(queue, changed)
    return _propagate_queue(form, queue, box, cutoff)


@entry
def propagate_changes(
    form: Form, queue: PropagationQueue, box: Box, cutoff: float, changes: Floats, branched: int
) -> bool:
    """`propagate` from the cutoff, a column, and the recorded changes. Writes `box` and `queue`."""
    _push(queue, OBJECTIVE)
    for at in range(0, len(changes), CHANGE_LENGTH):
        _push_users(queue, int(changes[at + COLUMN]))
    return propagate(form, queue, box, cutoff, branched)


@entry
def propagate_trial(
    form: Form,
    queue: PropagationQueue,
    box: Box,
    cutoff: float,
    column: int,
    lower: float,
    upper: float,
    is_other_box: bool,
) -> bool:
    """Narrow a column and propagate, on a new trail. Writes `box` and `queue`."""
    while pop_trail(queue.trail, box, False) >= 0:
        pass
    if is_other_box:
        update_all_activities(queue.activities, box)
    push_trail(queue.trail, box, column)
    if not narrow_column(form.integer, box, column, lower, upper):
        return False
    update_activities(queue.activities, box, column)
    _push_users(queue, column)
    return _propagate_queue(form, queue, box, cutoff)


@entry
def undo_trial(queue: PropagationQueue, box: Box) -> None:
    """Writes `box` and `queue`."""
    column = pop_trail(queue.trail, box, True)
    while column >= 0:
        update_activities(queue.activities, box, column)
        column = pop_trail(queue.trail, box, True)


@kernel
def propagate_narrowed(
    form: Form, queue: PropagationQueue, box: Box, cutoff: float, column: int, new: Interval
) -> bool:
    """Narrow a column to `new`, and propagate from it. False if the box is empty."""
    return narrow_column(form.integer, box, column, *new) and propagate(
        form, queue, box, cutoff, column
    )


@entry
def propagate_fixing(
    form: Form,
    queue: PropagationQueue,
    box: Box,
    cutoff: float,
    column: int,
    value: float,
    trial: Box,
) -> bool:
    """Copy the box to `trial`, fix a column there, and propagate. Writes `trial` and `queue`."""
    copy_box(box, trial)
    return propagate_narrowed(form, queue, trial, cutoff, column, (value, value))


@kernel
def propagate_extra_row(
    rows: Rows,
    row: int,
    weight: float,
    integer: Flags,
    queue: PropagationQueue,
    box: Box,
    cutoff: float,
) -> bool:
    """Propagate activity <= upper + weight * cutoff. False if the box is empty."""
    side = side_at_cutoff(rows.upper[row], weight, cutoff)
    return not side < inf or propagate_side(rows, integer, queue, box, row, 1.0, side)


@kernel
def side_at_cutoff(upper: float, weight: float, cutoff: float) -> float:
    return add_up(upper, multiply_up(weight, cutoff))


@entry
def propagate_extra_rows(
    form: Form,
    queue: PropagationQueue,
    rows: Rows,
    weights: Floats,
    count: int,
    box: Box,
    cutoff: float,
) -> bool:
    """One pass over `count` rows, which say activity <= upper + weight * cutoff.

    Returns False if the box is empty. Writes `box`, and adds to `queue`.
    """
    for row in range(count):
        if not propagate_extra_row(rows, row, weights[row], form.integer, queue, box, cutoff):
            return False
    return True


@entry
def least_activity(rows: Rows, row: int, box: Box) -> float:
    """A lower bound on a row's activity over the box. Writes nothing."""
    least = 0.0
    for k in range(rows.start[row], rows.start[row + 1]):
        least = add_down(least, _least_contribution(box, rows.column[k], rows.value[k]))
    return least
