"""What passes between a node and HiGHS, in one call for each step: load, read, and save."""

from typing import NamedTuple

from sbb.arrays import Codes, Floats, Ints
from sbb.jit.loader import entry
from sbb.lp.relaxation_kernel import assemble, keep_one_row
from sbb.lp.row_buffer_kernel import BASIC, RowBuffer, keep_first_rows, rows_in
from sbb.lp.safe_bounds_kernel import Duals, safe_bound
from sbb.lp.scaling_kernel import (
    ScaledLp,
    read_basis,
    scale_columns,
    scale_cost,
    scale_rows,
    unscale_point,
)
from sbb.lp.warm_start_kernel import WarmArrays, pack_warm_start, restore_cuts, unpack_statuses
from sbb.standard.form_kernel import Box, Form


class LpArrays(NamedTuple):
    """The arrays of an `LpRelaxation`."""

    buffer: RowBuffer
    scaled: ScaledLp
    duals: Duals
    x: Floats
    statuses: Codes  # by slot, those of the warm start that the LP was last given


@entry
def load_lp(
    form: Form,
    box: Box,
    cost: Floats,
    warm: WarmArrays,
    is_own_store: bool,
    lp: LpArrays,
    lazy_rows: RowBuffer,
    lazy: bool,
) -> tuple[int, int, int, bool, float, float]:
    """Build and scale the LP of a box. Writes `lp` and `lazy_rows`.

    Returns its columns, rows and entries, whether its statuses are a basis, and the factor and the
    offset of its objective.
    """
    unpack_statuses(form, warm, lp.statuses)
    keep_first_rows(lazy_rows, 0)
    assemble(form, box, lp.statuses, lp.buffer, lazy_rows if lazy else lp.buffer)
    restore_cuts(lp.buffer, box, warm, is_own_store)
    keep_one_row(form, lp.buffer)
    columns, is_basis = scale_columns(lp.buffer, box, lp.scaled)
    factor, offset = scale_cost(cost, lp.scaled, columns), 0.0
    for j in range(len(cost)):
        offset += cost[j] * lp.scaled.origin[j]
    rows, entries = scale_rows(lp.buffer, 0, lp.scaled)
    return columns, rows, entries, is_basis, factor, offset


@entry
def read_solution(
    values: Floats,
    multipliers: Floats,
    factor: float,
    reach: float,
    cost: Floats,
    box: Box,
    lp: LpArrays,
) -> tuple[float, bool]:
    """The `safe_bound` of HiGHS's multipliers. Writes `lp.duals`, and `lp.x` if given values."""
    if len(values):
        unscale_point(values, lp.scaled, box, lp.x)
    row_scale = lp.scaled.row_scale
    return safe_bound(lp.buffer, cost, box, multipliers, row_scale, factor, reach, lp.duals)


@entry
def save_lp(
    form: Form, box: Box, basic: Ints, loaded: int, lp: LpArrays, workspace: Codes, warm: WarmArrays
) -> tuple[int, int, int]:
    """Take HiGHS's basic variables to `pack_warm_start`. Writes `lp`, `workspace` and `warm`."""
    read_basis(basic, lp.scaled, box, lp.x, lp.duals.rows, lp.buffer)
    for row in range(len(basic), rows_in(lp.buffer)):  # HiGHS has not seen these yet.
        lp.buffer.row_status[row] = BASIC
    return pack_warm_start(form, lp.buffer, loaded, lp.statuses, workspace, warm)
