"""Write a Model as a text .nl file, with its names, for any solver to read."""

import dataclasses
import itertools
import math
import os
from collections import Counter
from collections.abc import Iterable, Iterator

from sbb.model.model import Constraint, Model, Variable
from sbb.nl.errors import FileError
from sbb.nl.files import FilePath, is_special, one_line, stub_of, write_atomically
from sbb.nl.layout import Body, Layout
from sbb.nl.prefix import PrefixWriter, number

# The AMPL Solver Library refuses a file without variables, and SCIP an empty .col file.
PLACEHOLDER = Variable("_unused", 0.0, 0.0)


def write_nl(model: Model, path: FilePath) -> list[int]:
    """Write the model, and its .col and .row files beside it. Raises FileError.

    The format dictates the order of variables and rows. Entry k of the list returned is the
    model's index of the file's variable k. A model without variables gets one that is fixed at 0,
    and not listed.
    """
    path = os.fspath(path)
    memberships = Counter(index for _, members in model.ordered_sets for index in members)
    for index, count in memberships.items():
        if count > 1:
            name = model.variables[index].name
            raise FileError(path, f"{name!r} is in {count} ordered sets; the format allows one")
    for node in model.graph.reachable(model.roots()):
        if (operator := model.graph.operator[node]).code is None and operator.arity:
            raise FileError(path, f"the format has no code for '{operator.name}'")
    writer = _Writer(dataclasses.replace(model, variables=model.variables or (PLACEHOLDER,)))
    files: dict[str, Iterable[str]] = {path: writer.lines()}
    if not is_special(path):
        files[stub_of(path) + ".col"] = writer.column_names
        files[stub_of(path) + ".row"] = writer.row_names
    for place, lines in files.items():
        try:
            write_atomically(place, "".join(line + "\n" for line in lines))
        except OSError as error:
            raise FileError(place, f"cannot be written ({error.strerror})") from None
    return writer.layout.variable_order[: len(model.variables)]


class _Writer:
    def __init__(self, model: Model) -> None:
        self.model = model
        self.layout = layout = Layout(model)
        self.variables = [model.variables[index] for index in layout.variable_order]
        self.positions = {index: position for position, index in enumerate(layout.variable_order)}
        self.rows = [self._row(row) for row in layout.row_order]
        shared = itertools.chain(*layout.defined_groups)
        self.defined = {node: index for index, node in enumerate(shared, len(self.variables))}
        self.prefix = PrefixWriter(model.graph, self.positions, self.defined)
        self.column_names = [one_line(variable.name) for variable in self.variables]
        names = [row.name for row, _ in self.rows]
        names += [*(logical.name for logical in model.logical_constraints), model.objective.name]
        self.row_names = list(map(one_line, names))

    def _row(self, index: int) -> tuple[Constraint, Body]:
        row, body = self.model.constraints[index], self.layout.rows[index]
        if self.layout.is_nonlinear(index):
            return row, body
        # Some readers ignore the expression of a linear row, constant and all.
        moved = row._replace(lower=row.lower - body.constant, upper=row.upper - body.constant)
        return moved, body._replace(constant=0.0)

    def lines(self) -> Iterator[str]:
        yield from self._header()
        yield from self._suffixes()
        yield from self._expressions()
        yield from _table(
            "x", {k: v.start for k, v in enumerate(self.variables) if v.start is not None}
        )
        yield from self._bounds()
        yield from self._linear_parts()

    def _header(self) -> Iterator[str]:
        layout, model = self.layout, self.model
        sides = [(row.lower, row.upper) for row, _ in self.rows if row.complements is None]
        equations = sum(lower == upper for lower, upper in sides)
        ranges = sum(lower != upper and math.isfinite(upper - lower) for lower, upper in sides)
        both, rows_only, objective_only = map(len, layout.nonlinear_groups)
        in_objective = both + (rows_only + objective_only if objective_only else 0)
        linear_kinds = Counter(map(layout.linear_kind, layout.linear_variables))
        nonlinear_integers = [
            sum(model.variables[index].integer for index in group)
            for group in layout.nonlinear_groups
        ]
        nonlinear_rows = sum(map(layout.is_nonlinear, layout.row_order))
        counts = {
            "variables, rows, objectives, ranges, equations, logical constraints": (
                *(len(self.variables), len(self.rows), 1),
                *(ranges, equations, len(model.logical_constraints)),
            ),
            "nonlinear rows, objectives; complementarity: linear, nonlinear, boxed, shifted": (
                *(nonlinear_rows, int(bool(layout.objective.nonlinear))),
                *self._complementarity_counts(nonlinear_rows),
            ),
            "network rows": (0, 0),
            "nonlinear variables in rows, objectives, both": (both + rows_only, in_objective, both),
            "network variables, functions, number format, flags": (0, 0, 0, 1),
            "integers: linear binary, other linear; nonlinear in both, rows, objectives": (
                *(linear_kinds[1], linear_kinds[2]),
                *nonlinear_integers,
            ),
            "coefficients in rows, objectives": (
                sum(len(body.linear) for _, body in self.rows),
                len(layout.objective.linear),
            ),
            "longest name of a row, a variable": (
                _longest(self.row_names),
                _longest(self.column_names),
            ),
            "defined variables": (*map(len, layout.defined_groups), 0, 0),
        }
        yield "g3 1 1 0\t# written by sbb"
        for meaning, numbers in counts.items():
            yield f" {' '.join(map(str, numbers))}\t# {meaning}"

    def _complementarity_counts(self, nonlinear_rows: int) -> tuple[int, int, int, int]:
        partners = {
            position: self.model.variables[row.complements]
            for position, (row, _) in enumerate(self.rows)
            if row.complements is not None
        }
        nonlinear = sum(position < nonlinear_rows for position in partners)
        boxed = sum(math.isfinite(v.upper - v.lower) for v in partners.values())
        shifted = sum(math.isfinite(v.lower) and v.lower != 0 for v in partners.values())
        return len(partners) - nonlinear, nonlinear, boxed, shifted

    def _suffixes(self) -> Iterator[str]:
        set_numbers: dict[int, float] = {}
        weights: dict[int, float] = {}
        for set_number, (width, members) in enumerate(self.model.ordered_sets, 1):
            for weight, index in enumerate(members, 1):
                set_numbers[self.positions[index]] = set_number if width == 1 else -set_number
                weights[self.positions[index]] = weight
        priorities = {k: float(v.priority) for k, v in enumerate(self.variables) if v.priority}
        yield from _table("S0 ", set_numbers, " sosno")
        yield from _table("S4 ", weights, " ref")
        yield from _table("S0 ", priorities, " priority")

    def _expressions(self) -> Iterator[str]:
        for node, index in self.defined.items():
            yield f"V{index} 0 0"
            yield from self.prefix.definition(node)
        for position, (_, body) in enumerate(self.rows):
            yield f"C{position}"
            yield from self.prefix.sum(body.nonlinear, body.constant)
        for position, logical in enumerate(self.model.logical_constraints):
            yield f"L{position}"
            yield from self.prefix.condition(logical.body)
        yield f"O0 {int(self.model.objective.maximize)}"
        yield from self.prefix.sum(self.layout.objective.nonlinear, self.layout.objective.constant)

    def _bounds(self) -> Iterator[str]:
        if self.rows:
            yield "r"
        for row, _ in self.rows:
            if row.complements is None:
                yield _bound_line(row.lower, row.upper)
            else:
                partner = self.model.variables[row.complements]
                finite = math.isfinite(partner.lower) + 2 * math.isfinite(partner.upper)
                yield f"5 {finite} {self.positions[row.complements] + 1}"
        yield "b"
        for variable in self.variables:
            yield _bound_line(variable.lower, variable.upper)

    def _linear_parts(self) -> Iterator[str]:
        sizes = Counter(index for _, body in self.rows for index in body.linear)
        totals = itertools.accumulate(sizes[index] for index in self.layout.variable_order[:-1])
        yield f"k{len(self.variables) - 1}"
        yield from map(str, totals)
        parts = {f"J{position} ": body for position, (_, body) in enumerate(self.rows)}
        for opening, body in (parts | {"G0 ": self.layout.objective}).items():
            yield from _table(opening, {self.positions[k]: c for k, c in body.linear.items()})


def _table(opening: str, values: dict[int, float], closing: str = "") -> Iterator[str]:
    if values:
        yield f"{opening}{len(values)}{closing}"
        yield from (f"{index} {number(values[index])}" for index in sorted(values))


def _bound_line(lower: float, upper: float) -> str:
    if lower == -math.inf:
        return "3" if upper == math.inf else f"1 {number(upper)}"
    if upper == math.inf:
        return f"2 {number(lower)}"
    return f"4 {number(lower)}" if lower == upper else f"0 {number(lower)} {number(upper)}"


def _longest(names: list[str]) -> int:
    return max((len(name.encode()) for name in names), default=0)
