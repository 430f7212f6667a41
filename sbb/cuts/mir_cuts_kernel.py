"""The search for sums of rows that round to a violated cut.

It follows Marchand and Wolsey, "Aggregation and mixed integer rounding to solve MIPs".
"""

from typing import NamedTuple

from sbb.arrays import Floats, Ints
from sbb.cuts.mixed_integer_rounding_kernel import (
    LpPoint,
    RoundingWorkspace,
    aggregate_row,
    round_to_cut,
)
from sbb.jit.loader import entry, kernel
from sbb.lp.aggregator_kernel import clear, member_count
from sbb.lp.row_buffer_kernel import RowBuffer, is_cut, rows_in
from sbb.tolerances import (
    LARGEST_MIR_WEIGHT,
    MIR_BOUND_DISTANCE,
    MIR_STARTING_SLACK,
    MIR_TIGHT_SLACK,
    MIR_ZERO,
    SMALLEST_MIR_WEIGHT,
)

MOST_AGGREGATIONS = 5
LONGEST_SUM, LONGEST_STARTING_CUT = 500, 3  # These count entries.
NO_ROW = NO_COLUMN = -1


class Substitutions(NamedTuple):
    """For each continuous column, the rows that can eliminate it from a sum, or NO_ROW."""

    variable_bound: Ints  # This row has the column and one integer column.
    shortest: Ints  # This is the shortest of the other rows that are tight.
    second: Ints  # This is one more, for when the shortest is in the sum already.


@kernel
def _find_substitutions(point: LpPoint, activities: Floats, substitutions: Substitutions) -> None:
    buffer, box, integer, x = point
    variable_bound, shortest, second = substitutions
    rows = buffer.rows
    for j in range(len(x)):
        variable_bound[j] = shortest[j] = second[j] = NO_ROW
    for row in range(rows_in(buffer)):
        slack = min(activities[row] - rows.lower[row], rows.upper[row] - activities[row])
        first, last, tight = rows.start[row], rows.start[row + 1], slack < MIR_TIGHT_SLACK
        for k in range(first, last):
            j = rows.column[k]
            if integer[j]:
                continue
            if last - first == 2 and integer[rows.column[first + last - 1 - k]]:
                nearest = min(x[j] - box.lower[j], box.upper[j] - x[j])
                beats_bounds = slack <= abs(rows.value[k]) * nearest + MIR_ZERO
                if beats_bounds and (variable_bound[j] == NO_ROW or tight):
                    variable_bound[j] = row
            elif tight:
                best = shortest[j]
                if best == NO_ROW or last - first < rows.start[best + 1] - rows.start[best]:
                    shortest[j], second[j] = row, best
                elif second[j] == NO_ROW:
                    second[j] = row


@kernel
def _eliminate(
    point: LpPoint, workspace: RoundingWorkspace, count: int, column: int, row: int
) -> int:
    """Add the multiple of a row that cancels a column, unless the row is in the sum already."""
    rows = point.buffer.rows
    for k in range(count):
        if workspace.used_rows[k] == row:
            return count
    for k in range(rows.start[row], rows.start[row + 1]):
        weight = -workspace.aggregator.coefficients.lower[column] / rows.value[k]
        if rows.column[k] == column and SMALLEST_MIR_WEIGHT < abs(weight) < LARGEST_MIR_WEIGHT:
            return aggregate_row(point, workspace, count, row, weight)
    return count


@kernel
def _next_elimination(
    point: LpPoint, substitutions: Substitutions, workspace: RoundingWorkspace, count: int
) -> tuple[int, int]:
    """The continuous column furthest from its bounds that an unused row cancels, and that row."""
    _, box, integer, x = point
    aggregator = workspace.aggregator
    furthest, column, row = MIR_BOUND_DISTANCE, NO_COLUMN, NO_ROW
    for k in range(member_count(aggregator)):
        j = aggregator.members[k]
        distance = min(x[j] - box.lower[j], box.upper[j] - x[j])
        cancelled = abs(aggregator.coefficients.lower[j]) < MIR_ZERO
        if integer[j] or substitutions.variable_bound[j] != NO_ROW or cancelled:
            continue
        for candidate in (substitutions.second[j], substitutions.shortest[j]):
            unused = candidate != NO_ROW
            for p in range(count):
                unused = unused and workspace.used_rows[p] != candidate
            if unused and distance >= furthest:
                furthest, column, row = distance, j, candidate
    return column, row


@entry
def mir_cuts(
    point: LpPoint, substitutions: Substitutions, workspace: RoundingWorkspace, cuts: RowBuffer
) -> int:
    """Start from each tight row, and eliminate continuous columns until rounding gives a cut.

    Returns the number of entries handled. Writes `cuts`, `substitutions` and `workspace`.
    """
    rows, aggregator, activities = point.buffer.rows, workspace.aggregator, workspace.activity
    _find_substitutions(point, activities, substitutions)
    effort, limit = 0, 30 * rows.start[rows_in(point.buffer)] + 10_000
    for attempt in range(2 * rows_in(point.buffer)):
        first, sign = attempt // 2, 1.0 if attempt % 2 else -1.0
        slack = (
            rows.upper[first] - activities[first]
            if sign > 0.0
            else activities[first] - rows.lower[first]
        )
        length = rows.start[first + 1] - rows.start[first]
        is_long_cut = is_cut(point.buffer, first) and length > LONGEST_STARTING_CUT
        if slack > MIR_STARTING_SLACK or effort > limit or is_long_cut:
            continue
        clear(aggregator)
        count = aggregate_row(point, workspace, 0, first, sign)
        for _ in range(MOST_AGGREGATIONS + 1):
            for k in range(member_count(aggregator)):
                j = aggregator.members[k]
                bound_row = substitutions.variable_bound[j]
                if bound_row != NO_ROW and abs(aggregator.coefficients.lower[j]) > MIR_ZERO:
                    count = _eliminate(point, workspace, count, j, bound_row)
            effort += member_count(aggregator)
            if member_count(aggregator) > LONGEST_SUM or round_to_cut(
                point, workspace, count, cuts
            ):
                break
            column, row = _next_elimination(point, substitutions, workspace, count)
            if row == NO_ROW:
                break
            count = _eliminate(point, workspace, count, column, row)
    return effort
