"""The LP that finds Lagrange multipliers. The caller must check them."""

import math
from contextlib import nullcontext
from typing import NamedTuple

import highspy
import numpy as np

from sbb.arrays import Floats, Ints, floats, ints
from sbb.limits import Limits
from sbb.lp.highs import (
    MINIMISE,
    SIMPLEX_INTERRUPT,
    Outcome,
    interruptible,
    new_highs,
    run_stoppably,
)
from sbb.standard.form_kernel import Box
from sbb.tolerances import HIGHS_SMALLEST_ENTRY, MULTIPLIER_FEASIBILITY

COLUMN_WISE = int(highspy.MatrixFormat.kColwise)
SETTINGS = {
    "presolve": "off",
    "solver": "simplex",
    "small_matrix_value": HIGHS_SMALLEST_ENTRY,
    "primal_feasibility_tolerance": MULTIPLIER_FEASIBILITY,
}
POLLED_ENTRIES = 2000  # An LP with fewer entries is solved too soon to need to poll the limits.
MOST_SECONDS = 10.0  # An answer that is ready waits no longer than this for its duals.


class GradientMatrix(NamedTuple):
    """The entries of a sparse matrix with one gradient for each multiplier, in their order."""

    multiplier: Ints
    variable: Ints
    value: Floats


def fit_multipliers(
    columns: GradientMatrix, gradient: Floats, signs: Box, remainder: Box, limits: Limits
) -> Floats | None:
    """The y within `signs` that brings gradient - columns * y nearest to the box `remainder`."""
    count, rows, entries = len(signs.lower), len(gradient), len(columns.value)
    if not (entries and gradient.any()):
        return np.zeros(count)
    scale = np.zeros(count)
    np.maximum.at(scale, columns.multiplier, np.abs(columns.value))
    scale[scale == 0] = 1.0
    unit = min(1.0, np.abs(gradient).max())
    # After the multipliers come two columns a row, for its error in either direction.
    errors, each_row = np.ones(2 * rows), np.arange(rows)
    start = np.searchsorted(columns.multiplier, np.arange(count))
    # The caller needs some of the time that is left to check the multipliers.
    seconds = min(max(limits.remaining() / 2, 1e-3), MOST_SECONDS)
    highs = new_highs(SETTINGS | {"time_limit": seconds})
    highs.passModel(
        count + 2 * rows, rows, entries + 2 * rows, COLUMN_WISE, MINIMISE, 0.0,
        np.concatenate([np.zeros(count), errors]),
        np.concatenate([signs.lower, 0.0 * errors]),
        np.concatenate([signs.upper, math.inf * errors]),
        gradient / unit - remainder.upper,
        gradient / unit - remainder.lower,
        ints(np.concatenate([start, entries + np.arange(2 * rows + 1)])),
        ints(np.concatenate([columns.variable, each_row, each_row])),
        np.concatenate([columns.value / scale[columns.multiplier], errors[:rows], -errors[:rows]]),
        np.zeros(count + 2 * rows, np.int32),
    )  # fmt: skip
    polls = entries >= POLLED_ENTRIES
    with interruptible(highs, SIMPLEX_INTERRUPT, limits) if polls else nullcontext():
        run_stoppably(highs, limits)
    if highs.getModelStatus() != Outcome.kOptimal:
        return None
    return floats(np.clip(floats(highs.getSolution().col_value[:count]) * unit / scale, *signs))
