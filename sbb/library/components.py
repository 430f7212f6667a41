"""The named arrays of a model. A slice is a view: setting its bounds sets the model's."""

from __future__ import annotations

import bisect
import math
from collections.abc import Mapping
from types import MappingProxyType
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from sbb.library.display import LINES_SHOWN, AsWritten, listing, number_text
from sbb.library.expressions import Expression
from sbb.library.labels import Labelled, Labels, Positions, by_label, in_order
from sbb.library.records import ArrayStep
from sbb.library.rows import CONNECTIVES
from sbb.library.store import Store, Table, checked
from sbb.model.model import Constraint
from sbb.model.printing import SUM, row_line, variable_line

Values = ArrayLike | Mapping[Any, Any]
Bodies = dict[int, tuple[str, Expression]]  # each array of rows, by the position of its first row


class Column:
    """An attribute that reads and writes one column of a table, at a view's positions."""

    def __init__(self, kind: type = float) -> None:
        self._kind = kind

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __get__(self, view: View | None, owner: type) -> Any:
        if view is None:
            return self
        values: Any = view._table[self._name][view._data].astype(self._kind)
        if view._labels is not None:
            return MappingProxyType(by_label(values, view._labels))
        return read_only(values)

    def __set__(self, view: View, values: Values | None) -> None:
        values = in_order(values, view._labels, self._name)
        view._table.assign(self._name, view._data, checked(self._name, values, view._data.shape))


def read_only(values: Any) -> Any:
    """A plain number, or a copy on which `x.upper[0] = 1` fails rather than do nothing."""
    if not values.shape:
        return values.item()
    values.flags.writeable = False
    return values


class View(Labelled):
    """Some entries of a table, in the shape of an array."""

    _store: Any
    _table: Table
    _data: Positions

    @property
    def names(self) -> list[str]:
        """The name of each element, in row-major order."""
        return [self._table.names[position] for position in self._data.ravel().tolist()]

    def _view(self, entries: Positions, labels: Labels | None) -> Self:
        return type(self)(self._store, entries, labels)  # type: ignore[call-arg]

    def _first_shown(self) -> Self:
        return self._view(self._data.flat[:LINES_SHOWN], None)

    def _at(self, positions: Positions, labels: Labels | None = None) -> Self:
        return self._view(np.asarray(self._data[positions]), labels)

    def __getitem__(self, key: Any) -> Self:
        if self._labels is not None:
            return self._at(*self._labels.select(key))
        return self._at(key)

    def __setattr__(self, name: str, value: Any) -> None:
        if not (name.startswith("_") or name == "shape" or hasattr(type(self), name)):
            raise AttributeError(f"{type(self).__name__} have no attribute {name!r}")
        super().__setattr__(name, value)

    def __repr__(self) -> str:
        if not self.shape:
            return self.names[0]
        first = [self._table.names[position] for position in self._data.flat[:3]]
        listed = ", ".join(first + ["..."] * (self._data.size > 3))
        return f"<sbb.{type(self).__name__} of shape {self._data.shape}: {listed}>"


class Variables(View, Expression):
    """An array of variables. Set `lower`, `upper`, `integer`, `start` and `priority` at will."""

    lower, upper, start = Column(), Column(), Column()
    integer, priority = Column(bool), Column(int)

    def __init__(self, store: Store, positions: Positions, labels: Labels | None = None) -> None:
        Expression.__init__(
            self, store, positions.shape, ArrayStep.VARIABLES, (), positions, labels
        )
        self._table = store.variables

    def __str__(self) -> str:
        if not self.shape:
            return repr(self)
        x = self._first_shown()
        lines = map(variable_line, x.names, x.lower, x.upper, x.integer.tolist())
        return listing(list(lines), self.size, "variables")

    @property
    def index(self) -> Any:
        """Where these variables are in a flat point, such as `Result.x`."""
        return read_only(self._data.copy())

    def fix(self, values: Values) -> None:
        """Set both bounds."""
        self.lower = self.upper = checked(
            "value", in_order(values, self._labels, "value"), self.shape
        )


class Constants(View, Expression):
    """An array of numbers whose `value` can be changed between solves."""

    value = Column()

    def __init__(self, store: Store, positions: Positions, labels: Labels | None = None) -> None:
        Expression.__init__(
            self, store, positions.shape, ArrayStep.CONSTANTS, (), positions, labels
        )
        self._table = store.constants

    def __str__(self) -> str:
        first = self._first_shown()
        pairs = zip(first.names, first.value, strict=True)
        return listing([f"{name} = {number_text(k)}" for name, k in pairs], self.size, "constants")


class Constraints(View):
    """An array of rows lower <= body <= upper. Both sides can be set."""

    lower, upper = Column(), Column()

    def __init__(
        self, store: Store, bodies: Bodies, positions: Positions, labels: Labels | None = None
    ) -> None:
        self._store, self._table, self._bodies = store, store.rows, bodies
        self._data, self._labels, self.shape = positions, labels, positions.shape

    def _view(self, entries: Positions, labels: Labels | None) -> Self:
        return type(self)(self._store, self._bodies, entries, labels)

    def __repr__(self) -> str:
        return super().__repr__() if self.shape else str(self)

    def __str__(self) -> str:
        table, firsts = self._table, list(self._bodies)
        shown, elements = self._first_shown()._data.tolist(), []
        for position in shown:
            first = firsts[bisect.bisect(firsts, position) - 1]
            elements.append(self._bodies[first][1]._take(np.array(position - first)))
        lowering = AsWritten(self._store)
        roots = [root for (root,) in lowering.each(elements)]
        texts, lines = lowering.texts(roots), []
        for position, root in zip(shown, roots, strict=True):
            sides = table["lower"][position], table["upper"][position]
            partner = int(table["complements"][position])
            row = Constraint(table.names[position], root, *sides, None if partner < 0 else partner)
            if lowering.graph.operator[root] in CONNECTIVES and sides == (1, math.inf):
                line = f"{row.name}: {texts.unabridged(root)}"
            else:
                line = row_line(row, texts.of(root, SUM), texts.names)
            lines.append(line if table["active"][position] else f"{line} (removed)")
        return listing(lines, self._data.size, "constraints")
