"""The named arrays of a model. A slice is a view: setting its bounds sets the model's."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from sbb.library.expressions import Expression, Step
from sbb.library.store import Positions, Store, Table, checked


class Column:
    """An attribute that reads and writes one column of a table, at a view's positions."""

    def __init__(self, kind: type = float) -> None:
        self._kind = kind

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __get__(self, view: View | None, owner: type) -> Any:
        if view is None:
            return self
        return read_only(view._table[self._name][view._data].astype(self._kind))

    def __set__(self, view: View, values: ArrayLike | None) -> None:
        view._table[self._name][view._data] = checked(self._name, values, view._data.shape)


def read_only(values: Any) -> Any:
    """A plain number, or a copy on which `x.upper[0] = 1` fails rather than do nothing."""
    if not values.shape:
        return values.item()
    values.flags.writeable = False
    return values


class View:
    """Some entries of a table, in the shape of an array."""

    _store: Any
    _table: Table
    _data: Positions

    @property
    def names(self) -> list[str]:
        """The name of each element, in row-major order."""
        return [self._table.names[position] for position in self._data.ravel().tolist()]

    def __getitem__(self, key: Any) -> Self:
        return type(self)(self._store, np.asarray(self._data[key]))  # type: ignore[call-arg]

    def __setattr__(self, name: str, value: Any) -> None:
        if not (name.startswith("_") or name == "shape" or hasattr(type(self), name)):
            raise AttributeError(f"{type(self).__name__} have no attribute {name!r}")
        super().__setattr__(name, value)

    def __repr__(self) -> str:
        first = [self._table.names[position] for position in self._data.flat[:3]]
        listed = ", ".join(first + ["..."] * (self._data.size > 3))
        return f"<sbb.{type(self).__name__} of shape {self._data.shape}: {listed}>"


class Variables(View, Expression):
    """An array of variables. Set `lower`, `upper`, `integer`, `start` and `priority` at will."""

    lower, upper, start = Column(), Column(), Column()
    integer, priority = Column(bool), Column(int)

    def __init__(self, store: Store, positions: Positions) -> None:
        Expression.__init__(self, store, positions.shape, Step.VARIABLES, data=positions)
        self._table = store.variables

    @property
    def index(self) -> Any:
        """Where these variables are in a flat point, such as `Result.x`."""
        return read_only(self._data.copy())

    def fix(self, values: ArrayLike) -> None:
        """Set both bounds."""
        self.lower = self.upper = checked("value", values, self.shape)


class Constants(View, Expression):
    """An array of numbers whose `value` can be changed between solves."""

    value = Column()

    def __init__(self, store: Store, positions: Positions) -> None:
        Expression.__init__(self, store, positions.shape, Step.CONSTANTS, data=positions)
        self._table = store.constants


class Constraints(View):
    """An array of rows lower <= body <= upper. Both sides can be set."""

    lower, upper = Column(), Column()

    def __init__(self, store: Store, positions: Positions) -> None:
        self._store, self._table, self._data = store, store.rows, positions
        self.shape = positions.shape

    def __len__(self) -> int:
        return len(self._data)

    def __iter__(self) -> Iterator[Constraints]:
        return map(self.__getitem__, range(len(self)))
