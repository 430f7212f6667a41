"""A Gomory mixed-integer cut is the mixed-integer rounding of a row of the simplex tableau."""

from sbb.arrays import Floats
from sbb.cuts.mixed_integer_rounding_kernel import (
    LpPoint,
    RoundingWorkspace,
    aggregate_row,
    round_to_cut,
)
from sbb.jit.loader import entry
from sbb.lp.aggregator_kernel import clear
from sbb.lp.row_buffer_kernel import RowBuffer
from sbb.tolerances import SMALLEST_TABLEAU_MULTIPLIER


@entry
def gomory_cut(
    point: LpPoint,
    multipliers: Floats,
    row_scale: Floats,
    workspace: RoundingWorkspace,
    cuts: RowBuffer,
) -> None:
    """Round one row of the tableau, given as a row of HiGHS's basis inverse.

    Writes `cuts` and `workspace`.
    """
    clear(workspace.aggregator)
    count, largest = 0, 0.0
    for row in range(len(multipliers)):
        largest = max(largest, abs(multipliers[row]))
    for row in range(len(multipliers)):
        if abs(multipliers[row]) > SMALLEST_TABLEAU_MULTIPLIER * largest:
            count = aggregate_row(point, workspace, count, row, multipliers[row] * row_scale[row])
    round_to_cut(point, workspace, count, cuts)
