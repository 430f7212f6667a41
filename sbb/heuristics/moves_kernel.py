"""A point on the tape that moves one variable at a time, and can take moves back.

A move updates only the terms and rows that depend on its variable. Nothing here needs to be exact,
as a point counts only once it has passed the check.
"""

from math import inf, isfinite, sqrt
from typing import NamedTuple

from sbb.arrays import Flags, Floats, Ints
from sbb.jit.loader import kernel
from sbb.nlp.evaluator_kernel import Tape
from sbb.operators.intervals_kernel import clip
from sbb.standard.form_kernel import LINEAR, PRODUCT, Box, Rows
from sbb.standard.terms_kernel import term_value
from sbb.tolerances import CANCELLED_SUM, MOVE_VIOLATION, SLOPE_STEP

LARGEST_PENALTY = 1e4  # of a row, before its weight; an undefined row has it too

TRAIL_LENGTH, OPERATIONS = range(2)  # the places in `MovingPoint.counts`


class Dependencies(NamedTuple):
    """What depends on what. A place is an index into the values of the tape."""

    box: Box  # of the variables
    integer: Flags
    # For each variable, these are the terms that depend on it, in the order of evaluation. Those
    # from `objective_start` on matter only to the objective.
    term_start: Ints
    objective_start: Ints
    term: Ints
    most_terms: int
    # For each place, these are the sums that hold it, with its coefficients there.
    sum_start: Ints
    sum_place: Ints
    coefficient: Floats
    in_constraint: Flags  # by place
    # Each row has the variables that it depends on, with their slopes: NaN if not constant.
    rows: Rows
    integer_start: Ints  # In each row, the continuous variables come before this entry.
    scale: Floats  # the mean size of each row's coefficients
    cost: Floats  # each variable's linear coefficient in the objective


class MovingPoint(NamedTuple):
    tape: Tape
    first_row: int  # the place of the objective, which the constraints follow
    row_lower: Floats  # The rows' sides are infinite for those that are left out.
    row_upper: Floats
    weight: Floats
    pending: Floats  # the change that each sum has yet to take; zero between moves
    # The trail lists each changed place, the value that it had, and the variable that moved.
    trail_place: Ints
    trail_value: Floats
    trail_variable: Ints
    counts: Ints


@kernel
def objective_at(point: MovingPoint) -> float:
    value = point.tape.value[point.first_row]
    return value if isfinite(value) else inf


@kernel
def violation(point: MovingPoint, row: int, value: float) -> float:
    """How far this value of a row lies outside its sides; zero within the tolerance."""
    if value != value:
        return inf if point.row_lower[row] > -inf or point.row_upper[row] < inf else 0.0
    excess = max(point.row_lower[row] - value, value - point.row_upper[row])
    return excess if excess > MOVE_VIOLATION else 0.0


@kernel
def _penalty(dependencies: Dependencies, point: MovingPoint, row: int, value: float) -> float:
    """It is concave, so one row that is far off is preferred to many that are a little off."""
    excess = violation(point, row, value)
    if excess == 0.0:
        return 0.0
    return min(0.5 + sqrt(excess / dependencies.scale[row]), LARGEST_PENALTY)


@kernel
def can_move(dependencies: Dependencies, point: MovingPoint) -> bool:
    """Whether the trail has room for one more move."""
    return point.counts[TRAIL_LENGTH] + dependencies.most_terms < len(point.trail_place)


@kernel
def move(
    dependencies: Dependencies, point: MovingPoint, j: int, to: float, with_objective: bool
) -> float:
    """Set a variable, and return the change in the rows' weighted penalty.

    A move without the objective is only a trial, and must be taken back before the next. The
    objective is always updated while it is a row with a side.
    """
    terms, value, pending = point.tape.terms, point.tape.value, point.pending
    first, with_objective = dependencies.term_start[j], with_objective or point.row_upper[0] < inf
    last = dependencies.term_start[j + 1] if with_objective else dependencies.objective_start[j]
    length, change, place, new = point.counts[TRAIL_LENGTH], 0.0, j, to
    operations = 8 + last - first
    for k in range(first - 1, last):  # The variable itself comes before its terms.
        if k >= first:
            t = dependencies.term[k]
            place = terms.result[t]
            if terms.kind[t] == PRODUCT:
                new = value[terms.left[t]] * value[terms.right[t]]
            elif terms.kind[t] == LINEAR:
                new, pending[place] = value[place] + pending[place], 0.0
                if new != 0.0 and not abs(new) > CANCELLED_SUM * abs(value[place]):
                    new = _sum(point.tape, t)
            else:
                new = term_value(terms, t, value[terms.left[t]], value[terms.right[t]])
                operations += 6
        old = value[place]
        if new == old:
            continue
        point.trail_place[length], point.trail_value[length] = place, old
        point.trail_variable[length], value[place] = j, new
        length += 1
        for at in range(dependencies.sum_start[place], dependencies.sum_start[place + 1]):
            if with_objective or dependencies.in_constraint[dependencies.sum_place[at]]:
                pending[dependencies.sum_place[at]] += dependencies.coefficient[at] * (new - old)
        operations += 5 + dependencies.sum_start[place + 1] - dependencies.sum_start[place]
        row = place - point.first_row
        if row >= 0:
            after = _penalty(dependencies, point, row, new)
            change += point.weight[row] * (after - _penalty(dependencies, point, row, old))
    point.counts[TRAIL_LENGTH] = length
    point.counts[OPERATIONS] += operations
    return change


@kernel
def _sum(tape: Tape, t: int) -> float:
    terms, rows, value = tape
    total = terms.constant[t]
    for k in range(rows.start[terms.row[t]], rows.start[terms.row[t] + 1]):
        if rows.column[k] != terms.result[t]:
            total += rows.value[k] * value[rows.column[k]]
    return total


@kernel
def take_back(point: MovingPoint, length: int) -> None:
    """Undo the moves since the trail had this length."""
    for k in range(point.counts[TRAIL_LENGTH] - 1, length - 1, -1):
        point.tape.value[point.trail_place[k]] = point.trail_value[k]
    point.counts[TRAIL_LENGTH] = length


@kernel
def is_worse(point: MovingPoint, k: int) -> bool:
    """Whether this entry of the trail is a row that is now more violated than it was there."""
    row = point.trail_place[k] - point.first_row
    if row < 0:
        return False
    now = violation(point, row, point.tape.value[point.trail_place[k]])
    return now > 0.0 and now > violation(point, row, point.trail_value[k])


@kernel
def worse_rows(point: MovingPoint, first: int) -> int:
    """How many entries of the trail are worse, from this one on."""
    count = 0
    for k in range(first, point.counts[TRAIL_LENGTH]):
        count += is_worse(point, k)
    return count


@kernel
def small_step(dependencies: Dependencies, point: MovingPoint, j: int, direction: float) -> float:
    """The value next to a variable's in this direction, within its bounds."""
    x, box = point.tape.value[j], dependencies.box
    step = 1.0 if dependencies.integer[j] else SLOPE_STEP * max(1.0, abs(x))
    return clip(x + direction * step, box.lower[j], box.upper[j])
