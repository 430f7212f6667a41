"""Follow a known solution through the search, and name the step that cuts it off."""

import math
from collections.abc import Callable

import numpy as np

from sbb.arrays import Floats
from sbb.domain.domain import Fixings
from sbb.lp.row_buffer_kernel import RowBuffer, rows_in
from sbb.nlp.evaluator import Lifter
from sbb.result import DebugPointLost
from sbb.standard.form_kernel import Box, Rows
from sbb.standard.standard_form import StandardForm, flatten_rows
from sbb.tolerances import DEBUG_POINT_INSIDE, DEBUG_POINT_LOST


class DebugPoint:
    """Without a point, every check passes at once."""

    def __init__(self, standard: StandardForm, point: Floats | None) -> None:
        self._standard, self.point, self._inside = standard, point, point is not None
        if point is None:
            return
        rows = flatten_rows(standard.rows)
        self._x = Lifter(standard, rows)(point)
        self._value = float(self._x[rows.column[: rows.start[1]]] @ rows.value[: rows.start[1]])
        self._margin = DEBUG_POINT_LOST * max(1.0, abs(self._value))
        self._check_rows("the standard form", rows, len(rows.lower))
        self.after_tightening("the standard form's propagation", standard.box(), True, math.inf)

    def enter(self, box: Box) -> None:
        self._inside = self.point is not None and not self._outside(box, DEBUG_POINT_INSIDE).any()
        if self._inside:  # A very narrow box beside the point, as at a jump, does not hold it.
            x, lower, upper = (part[: self._standard.variable_count] for part in (self._x, *box))
            narrow = (lower < upper) & (upper - lower < DEBUG_POINT_INSIDE)
            self._inside = not (narrow & ((x < lower) | (x > upper))).any()

    def followed_point(self) -> Floats | None:
        return self.point if self._inside else None

    def after_tightening(self, step: str, box: Box, feasible: bool, cutoff: float) -> None:
        if not self._inside:
            return
        if self._value < cutoff - self._margin:
            if not feasible:
                raise DebugPointLost(f"{step} called a node empty that holds the debug point")
            for j in np.flatnonzero(self._outside(box, DEBUG_POINT_LOST))[:1].tolist():
                raise DebugPointLost(
                    f"{step} confined {self._name(j)} to [{box.lower[j]:.17g},"
                    f" {box.upper[j]:.17g}], but at the debug point it is {self._x[j]:.17g}"
                )
        self.enter(box)

    def after_bounding(self, step: str, buffer: RowBuffer, bound: float, cutoff: float) -> None:
        if not self._inside or self._value >= cutoff - self._margin:
            return
        self._check_rows(step, buffer.rows, int(rows_in(buffer)))
        if bound > self._value + self._margin:
            claim = "infeasibility" if bound == math.inf else f"the bound {bound:.17g}"
            raise DebugPointLost(
                f"{step} gave {claim}, but the debug point has the value {self._value:.17g}"
            )

    def after_learning(
        self, step: str, rows_for: Callable[[float], Rows], root_box: Box, cutoff: float
    ) -> None:
        """Check rows that are to hold on the root's box, whichever node they were learned at."""
        if self.point is None or self._value >= cutoff - self._margin:
            return
        if not self._outside(root_box, DEBUG_POINT_INSIDE).any():
            rows = rows_for(cutoff)
            self._check_rows(step, rows, len(rows.lower))

    def after_branching(self, fixings: tuple[Fixings, Fixings]) -> None:
        """Children that fix columns need not cover the box, but one must hold the point."""
        if self._inside and all(
            child and np.abs(self._x[child[0]] - child[1]).max() > DEBUG_POINT_LOST
            for child in fixings
        ):
            raise DebugPointLost("SOS branching left the debug point in neither child")

    def _outside(self, box: Box, tolerance: float) -> np.ndarray:
        slack = tolerance * np.maximum(1.0, np.minimum(np.abs(self._x), 1e300))
        return (self._x < box.lower - slack) | (self._x > box.upper + slack)

    def _check_rows(self, step: str, rows: Rows, count: int) -> None:
        end = rows.start[count]
        owner = np.repeat(np.arange(count), np.diff(rows.start[: count + 1]))
        values = self._x[rows.column[:end]]
        activity = np.bincount(owner, rows.value[:end] * values, count)
        size = np.bincount(owner, np.abs(rows.value[:end]) * np.maximum(1.0, np.abs(values)), count)
        excess = np.maximum(rows.lower[:count] - activity, activity - rows.upper[:count])
        for row in np.flatnonzero(excess > DEBUG_POINT_LOST * np.maximum(size, 1.0))[:1].tolist():
            span = slice(rows.start[row], rows.start[row + 1])
            entries = zip(rows.value[span], rows.column[span], strict=True)
            body = " ".join(f"{a:+.9g} {self._name(j)}" for a, j in entries)
            raise DebugPointLost(
                f"{step} has the row {rows.lower[row]:.9g} <= {body} <= {rows.upper[row]:.9g},"
                f" which the debug point violates by {excess[row]:.3g}"
            )

    def _name(self, column: int) -> str:
        standard = self._standard
        return standard.variables[column].name if column < standard.variable_count else f"w{column}"
