"""Turn the loaded LP of a node into that of its child."""

from typing import NamedTuple

from sbb.arrays import Flags
from sbb.jit.loader import entry, kernel
from sbb.lp.relaxation_kernel import add_plane, estimator
from sbb.lp.row_buffer_kernel import BASIC, NEW_CUT, RowBuffer, is_cut, rows_in
from sbb.lp.scaling_kernel import LEFT_OUT, ScaledLp, column_scale, scale_bounds
from sbb.lp.transfer_kernel import LpArrays
from sbb.lp.warm_start_kernel import (
    OLDEST_CUT,
    WarmArrays,
    age_after,
    first_slot,
    unpack_statuses,
)
from sbb.operators.intervals_kernel import clip
from sbb.standard.box_kernel import copy_box
from sbb.standard.form_kernel import OVER, UNDER, Box, Form
from sbb.standard.terms_kernel import FACETS

# The LP is built afresh once a column would be scaled by less than this share of its present scale.
LEAST_SCALE_SHARE = 1 / 16
REBUILD = -1


class LoadedBoxes(NamedTuple):
    valid: Box  # Every row of the LP holds on this box.
    built: Box  # The estimators are those of this one.
    moved: Flags  # workspace, by slot; it is all false between calls


@kernel
def _fixed_columns(box: Box, valid: Box, scaled: ScaledLp) -> int:
    """How many of HiGHS's columns the box fixes. REBUILD if the loaded LP does not suit it."""
    fixed = 0
    for j in range(len(box.lower)):
        lower, upper = box.lower[j], box.upper[j]
        if not (lower >= valid.lower[j] and upper <= valid.upper[j]):
            return REBUILD
        if scaled.position[j] == LEFT_OUT:
            continue
        if lower == upper:
            fixed += 1
        elif column_scale(upper - lower, clip(0.0, lower, upper)) < (
            LEAST_SCALE_SHARE * scaled.scale[j]
        ):
            return REBUILD
    return fixed


@kernel
def _has_shrunk(box: Box, built: Box, j: int) -> bool:
    return box.lower[j] > built.lower[j] or box.upper[j] < built.upper[j]


@kernel
def _move_estimators(form: Form, box: Box, boxes: LoadedBoxes, buffer: RowBuffer) -> None:
    """Append the estimators that differ on this box. Each one's predecessor becomes an old cut.

    So the basis stays dual feasible. Tangents of convex sides move too: on a sum of many squares,
    those that separation adds are too few to make up for them.
    """
    terms, built, before = form.terms, boxes.built, rows_in(buffer)
    for t in range(len(terms.kind)):
        sides = form.relaxed[t]
        if not sides or not (
            _has_shrunk(box, built, terms.left[t]) or _has_shrunk(box, built, terms.right[t])
        ):
            continue
        for side in (UNDER, OVER):
            last = estimator(terms, t, built, side, 0)
            for facet in range(FACETS if sides & side else 0):
                plane, slot = (
                    estimator(terms, t, box, side, facet),
                    first_slot(form, t, side) + facet,
                )
                if plane != last and plane != estimator(terms, t, built, side, facet):
                    boxes.moved[slot] = add_plane(terms, t, plane, buffer, box, slot, BASIC)
                last = plane
    for row in range(before):
        if not is_cut(buffer, row) and boxes.moved[buffer.slot[row]]:
            buffer.slot[row], buffer.age[row] = NEW_CUT, OLDEST_CUT
    for row in range(before, rows_in(buffer)):
        boxes.moved[buffer.slot[row]] = False


@entry
def update_lp(
    form: Form,
    box: Box,
    warm: WarmArrays,
    boxes: LoadedBoxes,
    columns: int,
    most_rows: float,
    lp: LpArrays,
) -> int:
    """Returns how many bounds have changed, or REBUILD. Writes `boxes` and `lp`.

    A fixed column counts as a row, since a new LP would drop it and the rows that it switches off.
    """
    fixed, buffer = _fixed_columns(box, boxes.valid, lp.scaled), lp.buffer
    if fixed == REBUILD or rows_in(buffer) + fixed > most_rows:
        return REBUILD
    for row in range(rows_in(buffer)):
        buffer.age[row] = age_after(buffer, row)
    _move_estimators(form, box, boxes, buffer)
    if rows_in(buffer) + fixed > most_rows:
        return REBUILD
    copy_box(box, boxes.built)
    unpack_statuses(form, warm, lp.statuses)
    return scale_bounds(box, lp.scaled, columns)
