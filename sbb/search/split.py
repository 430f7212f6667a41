"""The two children of a node, for a fractional integer or for an interval."""

import math
from typing import NamedTuple

from sbb.arrays import Floats
from sbb.domain.domain import Branch, Fixings
from sbb.operators import functions_kernel as functions
from sbb.search.split_point import split_point
from sbb.standard.form_kernel import MAXIMUM, QUOTIENT, Box
from sbb.standard.standard_form import StandardForm
from sbb.tolerances import NARROWEST_AT_POLE, WIDEST_AT_POLE

DOWN_FIRST = 0.3  # The lower child comes first only if the fraction is under this.
EXACT_INTEGERS = 2.0**53  # Below this, every integer and its successor are floats.


class Split(NamedTuple):
    """The two children, the more promising one first, and what is known of their bounds."""

    branches: tuple[Branch, Branch]
    bounds: tuple[float, float] = (-math.inf, -math.inf)
    is_fallback: bool = False  # If so, no violation pointed to the column.
    is_decided: bool = False  # If so, a trial has pruned a child, and the box is within the other.
    estimates: tuple[float, float] = (math.inf, math.inf)  # of the best point in each child
    fixings: tuple[Fixings, Fixings] = (None, None)  # what each child fixes beside its branch

    @property
    def column(self) -> int:
        return self.branches[0].column

    @property
    def is_spatial(self) -> bool:
        return self.branches[0].spatial

    def with_estimates(self, down: float, up: float) -> "Split":
        return self._replace(estimates=(up, down) if self.branches[0].up else (down, up))

    def with_least_bound(self, bound: float) -> "Split":
        """`bound` holds for the whole node."""
        first, second = self.bounds
        return self._replace(bounds=(max(first, bound), max(second, bound)))


def integer_split(column: int, point: Floats, value: float) -> Split:
    """`point` is the solution of an LP of this value, and is fractional in the column."""
    x = float(point[column])
    floor = float(math.floor(x))
    down = Branch(column, False, floor, x - floor, False, value)
    up = Branch(column, True, floor + 1.0, floor + 1.0 - x, False, value)
    return Split((down, up) if x - floor < DOWN_FIRST else (up, down))


class SpatialSplitter:
    """It knows the columns at whose zero some term has a kink or a pole, and those under tan."""

    def __init__(self, standard: StandardForm) -> None:
        self._integer = standard.integer
        self._kinked, self._tan_arguments = set[int](), set[int]()
        for kind, _, left, right, parameter, _ in standard.terms:
            if kind == MAXIMUM:
                self._kinked.add(int(parameter))
            elif kind in (QUOTIENT, functions.ABS) or (kind == functions.POWER and parameter < 0):
                self._kinked.add(right)
            elif kind == functions.TAN:
                self._tan_arguments.add(left)

    def split(
        self, box: Box, column: int, x: float, value: float, at: float | None = None
    ) -> Split:
        """`x` is the column's value in an LP of this value. `at` overrides the split point."""
        lower, upper = float(box.lower[column]), float(box.upper[column])
        special = 0.0 if column in self._kinked else None
        if column in self._tan_arguments and NARROWEST_AT_POLE < upper - lower < WIDEST_AT_POLE:
            special = math.pi * (math.floor(0.5 * (lower + upper) / math.pi) + 0.5)
        left_end = right_start = split_point(lower, upper, min(max(x, lower), upper), special)
        if at is not None:
            left_end = right_start = at
        if self._integer[column] and abs(left_end) < EXACT_INTEGERS:
            left_end = min(float(math.floor(left_end)), upper - 1.0)
            right_start = left_end + 1.0
        width = upper - lower if upper - lower < math.inf else 0.0
        down = Branch(column, False, left_end, width, True, value)
        up = Branch(column, True, right_start, width, True, value)
        if width:
            return Split((down, up) if x <= left_end else (up, down))
        return Split((up, down) if upper == math.inf else (down, up))  # The infinite part is first.
