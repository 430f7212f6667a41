"""The model in the changeable form that presolve works on."""

import math
from collections import Counter
from collections.abc import Container, Iterator
from dataclasses import dataclass, field
from enum import IntEnum
from typing import NamedTuple

from sbb.limits import polling
from sbb.model.graph import ExprId
from sbb.model.model import Constraint, Model
from sbb.model.ranges import Range, Ranges
from sbb.operators import table as op
from sbb.operators.rounding import (
    integer_range,
    is_exact_product,
    is_exact_sum,
    scaled,
    sum_down,
    sum_up,
)
from sbb.tolerances import PRESOLVE_EQUATION_WIDTH, PRESOLVE_INTEGRALITY, PRESOLVE_ROUNDING_NOISE


class Abandoned(Exception):
    """Presolve met something that rounding could decide either way, and leaves it to the search."""


class Use(IntEnum):
    """The most demanding place where a variable stands. It limits what may replace it."""

    LINEAR = 0  # Any affine expression may replace it.
    PRODUCT = 1  # In products, quotients and squares, a multiple of another variable may.
    FUNCTION = 2  # In other functions, only another variable may.
    JUMP = 3  # Under a step or floor nothing may, as a rounding error could change the value.


@dataclass(slots=True, eq=False)
class PresolveRow:
    """lower <= the sum of both kinds of term <= upper."""

    name: str
    linear: dict[int, float]  # by variable
    nonlinear: dict[ExprId, float]
    lower: float
    upper: float
    scale: float = 1.0  # The tolerance of the row as given is relative to this.
    moved: float = 0.0  # the size of the largest constant moved into the sides
    alive: bool = True

    @property
    def is_free(self) -> bool:
        return self.lower == -math.inf and self.upper == math.inf

    @property
    def is_short(self) -> bool:
        """Whether it is linear, with up to two terms."""
        return len(self.linear) <= 2 and not self.nonlinear


def is_exact_update(old: float, factor: float, weight: float) -> bool:
    """Whether old + factor * weight is computed with no rounding."""
    return is_exact_product(factor, weight) and is_exact_sum(old, factor * weight)


class Recovery(NamedTuple):
    """How to find an eliminated variable: the value nearest 0 that suits its rows and bounds."""

    variable: int
    bounds: Range
    rows: list[PresolveRow]


@dataclass(eq=False, repr=False)
class PresolveQueue:
    """The rows and variables that are due another look. Dictionaries serve as ordered sets."""

    short_rows: list[PresolveRow] = field(default_factory=list)
    rows: dict[PresolveRow, None] = field(default_factory=dict)
    columns: dict[int, None] = field(default_factory=dict)
    # All rows of these variables are queued, so a long column is not gone through again.
    with_all_rows: set[int] = field(default_factory=set)


class PresolveState:
    """The variables and rows that are left, and the record from which postsolve finds the rest.

    The rules read its fields and its rows, and change both only through its methods.
    """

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
        # For each variable, these are the rows in which it has a linear term.
        self.columns: list[dict[PresolveRow, None]] = [{} for _ in model.variables]
        self.rows = [self._row(row) for row in polling(model.constraints)]
        for row in polling(self.rows):
            for index in row.linear:
                self.columns[index][row] = None
        # The objective is held as the equation "terms = -constant", and is in no column. Its
        # sides come apart if the constant is rounded outward.
        self.objective = self._row(Constraint(model.objective.name, model.objective.body, 0.0, 0.0))
        self.restricted: list[ExprId] = []  # nodes that must stay defined, whatever is dropped
        self.ranges = Ranges(self.graph, self.bounds)

        self._replacements: dict[int, ExprId] = {}  # not yet made in the nonlinear terms
        self.fixed: dict[int, float] = {}
        self.recoveries: list[Recovery] = []
        self.counts: Counter[str] = Counter()
        self._queue = PresolveQueue(
            [], dict.fromkeys(self.rows), dict.fromkeys(range(len(self.alive)))
        )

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
        if is_equation and not row.upper - row.lower <= PRESOLVE_EQUATION_WIDTH * row.scale:
            raise Abandoned

    def bounds(self, index: int) -> Range:
        return Range(self.lower[index], self.upper[index], self.integer[index])

    def refresh_ranges(self) -> None:
        """Bounds only ever narrow, so the old ranges were valid, just weaker."""
        self.ranges = Ranges(self.graph, self.bounds)

    def living_rows(self) -> list[PresolveRow]:
        return [row for row in self.rows if row.alive]

    def allowed_violation(self, row: PresolveRow) -> float:
        """The violation of a row that presolve may accept.

        Unlike the final check, it hardly grows with the side: that would let a big-M row leak.
        """
        growth = min(PRESOLVE_ROUNDING_NOISE, 0.5 * self.tolerance) * (row.scale - 1)
        return 0.5 * self.tolerance + min(growth, 0.25)  # A violation of 1 is never accepted.

    def count(self, rule: str) -> None:
        self.counts[rule] += 1

    def has_changes(self) -> bool:
        return bool(self._queue.rows or self._queue.columns)

    def take_changed_rows(self) -> dict[PresolveRow, None]:
        """Empty the queue of rows. The short ones among them also go to `short_rows`."""
        queue = self._queue
        rows, queue.rows, queue.with_all_rows = queue.rows, {}, set()
        queue.short_rows += reversed([row for row in polling(rows) if row.is_short])
        return rows

    def short_rows(self) -> Iterator[PresolveRow]:
        """Take the changed linear rows of up to two terms, the latest first, until none is left."""
        while self._queue.short_rows:
            yield self._queue.short_rows.pop()

    def mark_seen(self, row: PresolveRow) -> None:
        if row in self._queue.rows:
            del self._queue.rows[row]
            self._queue.with_all_rows.difference_update(row.linear)

    def take_changed_columns(self) -> dict[int, None]:
        indices, self._queue.columns = self._queue.columns, {}
        return indices

    def touch(self, row: PresolveRow) -> None:
        """Queue a row that has changed."""
        if row is not self.objective:
            self._queue.rows[row] = None
            if row.is_short:
                self._queue.short_rows.append(row)

    def _touch_columns(self, row: PresolveRow) -> None:
        """Queue the variables of a row's linear terms."""
        self._queue.columns.update(dict.fromkeys(row.linear))

    def drop(self, row: PresolveRow, reason: str | None = None) -> None:
        """The row keeps its content, so a Recovery may refer to it."""
        row.alive = False
        for index in row.linear:
            del self.columns[index][row]
        self._touch_columns(row)
        if reason:
            self.counts[reason] += 1

    def set_sides(self, row: PresolveRow, lower: float, upper: float) -> None:
        """The row's variables are queued, as they may have lost a lock."""
        row.lower, row.upper = lower, upper
        self._touch_columns(row)

    def restate(
        self, row: PresolveRow, coefficients: dict[int, float], lower: float, upper: float
    ) -> None:
        """Give a row new sides, and new nonzero coefficients for some of its variables."""
        row.linear.update(coefficients)
        row.lower, row.upper = lower, upper
        self.touch(row)

    def merge(self, kept: PresolveRow, other: PresolveRow, lower: float, upper: float) -> None:
        """Let `kept`, with these sides and the stricter tolerance, stand for a parallel row too."""
        kept.lower, kept.upper = lower, upper
        kept.scale, kept.moved = min(kept.scale, other.scale), max(kept.moved, other.moved)
        self.drop(other, "duplicate rows")
        self.touch(kept)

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
        self._queue.columns[index] = None

    def add_nonlinear(self, row: PresolveRow, node: ExprId, weight: float) -> None:
        total = row.nonlinear.pop(node, 0.0) + weight
        if not math.isfinite(total):
            raise Abandoned
        if total:
            row.nonlinear[node] = total

    def take_nonlinear(self, row: PresolveRow, nodes: Container[ExprId]) -> dict[ExprId, float]:
        """Remove the row's terms in these nodes, and return them."""
        return {node: row.nonlinear.pop(node) for node in list(row.nonlinear) if node in nodes}

    def narrow(
        self, index: int, lower: float, upper: float, slack: float = PRESOLVE_INTEGRALITY
    ) -> bool:
        """Intersect a variable's bounds with these, unless that would leave nothing."""
        if self.integer[index]:
            lower, upper = integer_range(lower, upper, slack)
        lower, upper = max(lower, self.lower[index]), min(upper, self.upper[index])
        if lower > upper or lower == math.inf or upper == -math.inf:
            return False
        if lower != self.lower[index] or upper != self.upper[index]:
            self.lower[index], self.upper[index] = lower, upper
            self._queue.columns[index] = None
            if index not in self._queue.with_all_rows:
                self._queue.with_all_rows.add(index)
                self._queue.rows.update(self.columns[index])
        return True

    def fix(self, index: int, value: float, reason: str = "fixed variables") -> None:
        self.narrow(index, value, value)
        if self.use[index] is Use.JUMP:
            return
        if self.use[index]:
            self._replacements[index] = self.graph.constant(value)
        self.fixed[index] = value
        for row, weight in self.remove_column(index, reason):
            self.move_constant(row, weight, value)
            self.touch(row)

    def make_integer(self, index: int, lower: float, upper: float, priority: int) -> None:
        self.lower[index], self.upper[index], self.integer[index] = lower, upper, True
        self.priority[index] = priority

    def pass_on(self, gone: int, kept: int, slope: float) -> None:
        """Let slope * kept stand for `gone` in the nonlinear terms, and inherit its priority."""
        if self.use[gone]:
            self._replacements[gone] = self.graph.sum({self.graph.variable(kept): slope})
            self.use[kept] = max(self.use[kept], self.use[gone])
        if self.integer[gone]:
            self.priority[kept] = max(self.priority[kept], self.priority[gone])

    def take_replacements(self) -> dict[int, ExprId]:
        """What is to replace eliminated variables in the nonlinear terms, in their order."""
        replacements, self._replacements = self._replacements, {}
        return replacements

    def set_uses(self, uses: list[Use]) -> None:
        """A variable whose use has become less demanding is queued, as more rules apply to it."""
        for index, (old, new) in enumerate(zip(self.use, uses, strict=True)):
            if new < old:
                self._queue.columns[index] = None
        self.use = uses

    def set_restricted(self, nodes: list[ExprId]) -> None:
        self.restricted = nodes

    def remove_column(self, index: int, reason: str) -> list[tuple[PresolveRow, float]]:
        """Remove a variable, and return its coefficients in the rows and the objective."""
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
