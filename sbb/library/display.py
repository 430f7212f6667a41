"""Expressions, arrays, models and results as text for people. Large ones are cut short."""

from __future__ import annotations

import bisect
import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from sbb.library.affine import Affine
from sbb.library.expressions import Expression
from sbb.library.labels import Labels
from sbb.library.lowering import Lowering
from sbb.library.rows import CONNECTIVES
from sbb.library.store import Store
from sbb.model.graph import ExprId
from sbb.model.model import Constraint
from sbb.model.printing import SUM, ShortTexts, row_line, variable_line

if TYPE_CHECKING:
    from sbb.library.components import Constants, Constraints, Variables
    from sbb.library.model import Model
    from sbb.library.result import Result

LINES_SHOWN = 20
ELEMENTS_SHOWN = 3  # in a summary on one line


class _AsWritten(Lowering):
    """Keeps x/3 as it is, and takes infinite numbers, since printing must not fail."""

    def __init__(self, store: Store) -> None:
        super().__init__(store, store.constants["value"], is_exact=True)
        self._names = store.variables.names

    def _nodes(self, part: Affine) -> list[ExprId]:
        return part.nodes(self.graph)

    def texts(self, roots: Sequence[ExprId]) -> ShortTexts:
        return ShortTexts(self.graph, self._names, roots)


def _first_elements(array: Expression, count: int) -> list[str]:
    lowering = _AsWritten(array._store or Store())
    roots = lowering.nodes(array._take(np.arange(min(count, array.size))))
    return list(map(lowering.texts(roots).whole, roots))


def _listing(lines: list[str], total: int, noun: str) -> str:
    if total > len(lines):
        lines = [*lines, f"... ({total - len(lines)} more {noun})"]
    return "\n".join(lines) or f"no {noun}"


def expression_summary(array: Expression) -> str:
    first = _first_elements(array, ELEMENTS_SHOWN)
    if not array.shape:
        return first[0]
    listed = ", ".join(first + ["..."] * (array.size > len(first)))
    return f"<sbb.Expression of shape {array.shape}: {listed}>"


def expression_listing(array: Expression) -> str:
    first = _first_elements(array, LINES_SHOWN)
    if not array.shape:
        return first[0]
    if array._labels is None:
        labels = [np.unravel_index(k, array.shape) for k in range(len(first))]
    else:
        labels = array._labels.labels[: len(first)]
    lines = [f"[{k}]: {text}" for k, text in zip(Labels(labels).subscripts(), first, strict=True)]
    return _listing(lines, array.size, "expressions")


def variable_listing(variables: Variables) -> str:
    x = variables._view(variables._data.flat[:LINES_SHOWN], None)
    lines = map(variable_line, x.names, x.lower, x.upper, x.integer.tolist())
    return _listing(list(lines), variables.size, "variables")


def constant_listing(constants: Constants) -> str:
    first = constants._view(constants._data.flat[:LINES_SHOWN], None)
    lines = [f"{name} = {_number(k)}" for name, k in zip(first.names, first.value, strict=True)]
    return _listing(lines, constants.size, "constants")


def row_listing(rows: Constraints) -> str:
    table, firsts = rows._table, list(rows._bodies)
    shown, elements = rows._data.flat[:LINES_SHOWN].tolist(), []
    for position in shown:
        first = firsts[bisect.bisect(firsts, position) - 1]
        elements.append(rows._bodies[first][1]._take(np.array(position - first)))
    lowering = _AsWritten(rows._store)
    roots = [root for (root,) in lowering.each(elements)]
    texts, lines = lowering.texts(roots), []
    for position, root in zip(shown, roots, strict=True):
        sides = table["lower"][position], table["upper"][position]
        partner = int(table["complements"][position])
        row = Constraint(table.names[position], root, *sides, None if partner < 0 else partner)
        if lowering.graph.operator[root] in CONNECTIVES and sides == (1, math.inf):
            line = f"{row.name}: {texts.whole(root)}"
        else:
            line = row_line(row, texts.of(root, SUM), texts.names)
        lines.append(line if table["active"][position] else f"{line} (removed)")
    return _listing(lines, rows._data.size, "constraints")


def model_listing(model: Model) -> str:
    """In the notation of `sbb inspect`."""
    variables, rows, names = model.variables, model.constraints, model._store.variables.names
    blocks = [variable_listing(variables)] if len(variables) else []
    (goal,) = _first_elements(model.objective, 1)
    blocks.append(f"{model.sense} {model._objective_name}: {goal}")
    if len(rows):
        blocks.append(row_listing(rows))
    if logical := model._logical_constraints[:LINES_SHOWN]:
        texts = ShortTexts(model._store.graph, names, [body for _, body in logical])
        lines = [f"{name}: {texts.whole(body)}" for name, body in logical]
        blocks.append(_listing(lines, len(model._logical_constraints), "logical constraints"))
    if model._ordered_sets:
        lines = []
        for width, members in model._ordered_sets[:LINES_SHOWN]:
            listed = [names[index] for index in members[:LINES_SHOWN]]
            lines.append(
                f"SOS{width}: {', '.join(listed + ['...'] * (len(members) > len(listed)))}"
            )
        blocks.append(_listing(lines, len(model._ordered_sets), "ordered sets"))
    return "\n".join(blocks)


def result_listing(result: Result) -> str:
    """The outcome, and the point. Of a point that is too long, the zeros are left out first."""
    lines = [f"status: {result.status}" + (f" ({result.message})" if result.message else "")]
    figures = {"objective": result.objective, "bound": result.bound, "gap": result.gap}
    lines += [f"{name}: {_number(value)}" for name, value in figures.items() if value is not None]
    lines.append(f"nodes: {result.nodes}, in {result.seconds:.2f} s")
    if result.x is not None:
        x, names = result.x, result._store.variables.names
        chosen = np.arange(len(x)) if len(x) <= LINES_SHOWN else np.flatnonzero(x)
        if values := [f"{names[k]} = {_number(x[k])}" for k in chosen[:LINES_SHOWN]]:
            lines.append(_listing(values, len(chosen), "nonzero variables"))
        if len(chosen) < len(x):
            lines.append(f"... ({len(x) - len(chosen)} at 0)")
    return "\n".join(lines)


def _number(value: float) -> str:
    return f"{value + 0.0:.10g}"
