"""The model in the changeable form that presolve works on."""

import math
from collections import Counter
from dataclasses import dataclass, field
from enum import IntEnum
from typing import NamedTuple

from sbb.limits import polling
from sbb.model.graph import ExprId
from sbb.model.model import Constraint, Model
from sbb.model.ranges import Range, Ranges
from sbb.operators import table as op
from sbb.operators.rounding import (
    is_exact_product,
    is_exact_sum,
    scaled,
    sum_down,
    sum_up,
    whole_numbers,
)

ROUNDING_NOISE = 1e-15  # what is left of a cancellation, relative to what cancelled
LARGEST_LOSS = 1e-6  # to rounding, in the side of an equation
INTEGER_SLACK = 1e-9  # by default, a derived bound this close to an integer admits it


class Abandoned(Exception):
    """Presolve met something that rounding could decide either way, and leaves it to the search."""


class Use(IntEnum):
    """The most demanding place where a variable stands. It limits what may replace it."""

    LINEAR = 0  # any affine expression
    PRODUCT = 1  # in products, quotients and squares: a multiple of another variable
    FUNCTION = 2  # another variable
    JUMP = 3  # under a step or floor, where a rounding error could change the value: nothing


@dataclass(slots=True, eq=False)
class PresolveRow:
    """lower <= the sum of both kinds of term <= upper."""

    name: str
    linear: dict[int, float]  # by variable
    nonlinear: dict[ExprId, float]
    lower: float
    upper: float
    scale: float = 1.0  # the tolerance of the row as given is relative to this
    moved: float = 0.0  # the size of the largest constant moved into the sides
    alive: bool = True


def is_exact_update(old: float, factor: float, weight: float) -> bool:
    """Whether old + factor * weight is computed with no rounding."""
    return is_exact_product(factor, weight) and is_exact_sum(old, factor * weight)


class Recovery(NamedTuple):
    """How to find an eliminated variable: the value nearest 0 that suits its rows and bounds."""

    variable: int
    bounds: Range
    rows: list[PresolveRow]


@dataclass
class Changes:
    """What is due another look. Dictionaries serve as ordered sets."""

    short_rows: list[PresolveRow] = field(default_factory=list)
    rows: dict[PresolveRow, None] = field(default_factory=dict)
    columns: dict[int, None] = field(default_factory=dict)


class PresolveState:
    def __init__(self, model: Model, tolerance: float) -> None:
        self.model = model
        self.graph = model.graph
        self.tolerance = tolerance
        self.lower = [variable.lower for variable in model.variables]
        self.upper = [variable.upper for variable in model.variables]
        self.integer = [variable.integer for variable in model.variables]
        self.priority = [variable.priority for variable in model.variables]
        self.alive = [True] * len(model.variables)
        self.use = [Use.LINEAR] * len(model.variables)
        self.columns: list[dict[PresolveRow, None]] = [
            {} for _ in model.variables
        ]  # linear entries
        self.rows = [self._row(row) for row in polling(model.constraints)]
        for row in polling(self.rows):
            for index in row.linear:
                self.columns[index][row] = None
        # The objective is held as the equation "terms = -constant", and is in no column. Its
        # sides come apart if the constant is rounded outward.
        self.objective = self._row(Constraint(model.objective.name, model.objective.body, 0.0, 0.0))
        self.restricted: list[ExprId] = []  # nodes that must stay defined, whatever is dropped
        self.ranges = Ranges(self.graph, self.bounds)

        self.replacements: dict[int, ExprId] = {}  # not yet made in the nonlinear terms
        self.fixed: dict[int, float] = {}
        self.recoveries: list[Recovery] = []
        self.counts: Counter[str] = Counter()
        self.changes = Changes([], dict.fromkeys(self.rows), dict.fromkeys(range(len(self.alive))))

    def _row(self, given: Constraint) -> PresolveRow:
        graph = self.graph
        row = PresolveRow(given.name, {}, {}, given.lower, given.upper, given.scale)
        terms, constant = graph.summands(given.body)
        for node, weight in terms.items():
            if graph.operator[node] is op.VARIABLE:
                row.linear[int(graph.data[node][0])] = weight
            else:
                row.nonlinear[node] = weight
        self.move_constant(row, 1.0, constant)
        return row

    def move_constant(self, row: PresolveRow, factor: float, value: float) -> None:
        """Account for the term factor * value in the sides, which are rounded outward."""
        if not (factor and value):
            return
        product = factor * value
        if not math.isfinite(product):
            raise Abandoned
        row.moved = max(row.moved, abs(product))
        is_equation, (least, most) = row.lower == row.upper, scaled(factor, value, value)
        row.lower, row.upper = sum_down(row.lower, -most), sum_up(row.upper, -least)
        if is_equation and not row.upper - row.lower <= LARGEST_LOSS * row.scale:
            raise Abandoned

    def bounds(self, index: int) -> Range:
        return Range(self.lower[index], self.upper[index], self.integer[index])

    def refresh_ranges(self) -> None:
        """Bounds only ever narrow, so the old ranges were valid, just weaker."""
        self.ranges = Ranges(self.graph, self.bounds)

    def living_rows(self) -> list[PresolveRow]:
        return [row for row in self.rows if row.alive]

    def allowance(self, row: PresolveRow) -> float:
        """The violation of a row that presolve may accept.

        Unlike the final check, it hardly grows with the side: that would let a big-M row leak.
        """
        growth = min(ROUNDING_NOISE, 0.5 * self.tolerance) * (row.scale - 1)
        return 0.5 * self.tolerance + min(growth, 0.25)  # A whole unit is never accepted.

    def touch(self, row: PresolveRow) -> None:
        if row is not self.objective:
            self.changes.rows[row] = None
            if len(row.linear) <= 2 and not row.nonlinear:
                self.changes.short_rows.append(row)

    def touch_columns(self, row: PresolveRow) -> None:
        self.changes.columns.update(dict.fromkeys(row.linear))

    def drop(self, row: PresolveRow, reason: str | None = None) -> None:
        """The row keeps its content, so a Recovery may refer to it."""
        row.alive = False
        for index in row.linear:
            del self.columns[index][row]
        self.touch_columns(row)
        if reason:
            self.counts[reason] += 1

    def add_linear(self, row: PresolveRow, index: int, weight: float) -> None:
        total = row.linear.get(index, 0.0) + weight
        if not math.isfinite(total):
            raise Abandoned
        if total:
            row.linear[index] = total
            if row is not self.objective:
                self.columns[index][row] = None
        else:
            row.linear.pop(index, None)
            self.columns[index].pop(row, None)
        self.changes.columns[index] = None

    def add_nonlinear(self, row: PresolveRow, node: ExprId, weight: float) -> None:
        total = row.nonlinear.pop(node, 0.0) + weight
        if not math.isfinite(total):
            raise Abandoned
        if total:
            row.nonlinear[node] = total

    def narrow(self, index: int, lower: float, upper: float, slack: float = INTEGER_SLACK) -> bool:
        """Intersect a variable's bounds with these, unless that would leave nothing."""
        if self.integer[index]:
            lower, upper = whole_numbers(lower, upper, slack)
        lower, upper = max(lower, self.lower[index]), min(upper, self.upper[index])
        if lower > upper or lower == math.inf or upper == -math.inf:
            return False
        if lower != self.lower[index] or upper != self.upper[index]:
            self.lower[index], self.upper[index] = lower, upper
            self.changes.columns[index] = None
            self.changes.rows.update(self.columns[index])
        return True

    def fix(self, index: int, value: float, reason: str = "fixed variables") -> None:
        self.narrow(index, value, value)
        if self.use[index] is Use.JUMP:
            return
        if self.use[index]:
            self.replacements[index] = self.graph.constant(value)
        self.fixed[index] = value
        for row, weight in self.remove_column(index, reason):
            self.move_constant(row, weight, value)
            self.touch(row)

    def remove_column(self, index: int, reason: str) -> list[tuple[PresolveRow, float]]:
        """Retire a variable, and return its coefficients in the rows and the objective."""
        entries = [(row, row.linear.pop(index)) for row in self.columns[index]]
        if index in self.objective.linear:
            entries.append((self.objective, self.objective.linear.pop(index)))
        self.columns[index] = {}
        self.alive[index] = False
        self.counts[reason] += 1
        return entries

    def remember(self, index: int, rows: list[PresolveRow]) -> None:
        """Note the rows, which must not change afterwards, that give a variable its value."""
        self.recoveries.append(Recovery(index, self.bounds(index), rows))

    def term_ranges(self, row: PresolveRow) -> list[tuple[float, float]]:
        """The range of each term, rounded outward; the linear terms come first."""
        lower, upper = self.lower, self.upper
        ends = [scaled(weight, lower[index], upper[index]) for index, weight in row.linear.items()]
        ends += [scaled(weight, *self.ranges[node][:2]) for node, weight in row.nonlinear.items()]
        return ends

    def rough_activity(self, row: PresolveRow) -> tuple[float, float]:
        """The range of the body with no care for rounding, to pick rows for a closer look."""
        lower, upper = self.lower, self.upper
        least = most = 0.0
        for index, weight in row.linear.items():
            if weight > 0:
                least += weight * lower[index]
                most += weight * upper[index]
            else:
                least += weight * upper[index]
                most += weight * lower[index]
        for node, weight in row.nonlinear.items():
            if math.isinf(least) and math.isinf(most):
                break
            low, high, _ = self.ranges[node]
            least += weight * (low if weight > 0 else high)
            most += weight * (high if weight > 0 else low)
        return least, most
