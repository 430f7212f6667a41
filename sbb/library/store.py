"""The numbers and names of one model, in flat tables. The arrays that users hold point here."""

import itertools
import math
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from sbb.arrays import Floats
from sbb.library.errors import ModelError
from sbb.library.labels import Labels, Positions, Shape
from sbb.model.graph import Graph
from sbb.options import suggestion

NAMES_COMPARED = 2000  # A misspelt name is compared with no more names than this.


class Table:
    """Named entries with a number in each column. An entry keeps its position for good."""

    def __init__(self, noun: str, *columns: str) -> None:
        self.noun = noun
        self.names: list[str] = []
        self._columns = {column: np.zeros(0) for column in columns}
        self._arrays: dict[str, tuple[Positions, Labels | None]] = {}
        self._array_names: list[str] = []  # for each entry, the array that it came with
        self._entries: dict[str, int] = {}

    def __len__(self) -> int:
        return len(self.names)

    def __getitem__(self, column: str) -> Floats:
        return self._columns[column][: len(self)]

    def assign(self, column: str, positions: Positions, values: ArrayLike) -> None:
        self[column][positions] = values

    def add_array(
        self, name: str, shape: Shape, labels: Labels | None, **values: ArrayLike
    ) -> Positions:
        """Add the entries name[0,0], name[0,1] and so on."""
        if not isinstance(name, str) or not name or not name.isprintable():
            raise ModelError(f"a {self.noun}'s name must be a line of text, not {name!r}")
        if labels is None:
            indices = itertools.product(*(map(str, range(length)) for length in shape))
            subscripts: Iterable[str] = map(",".join, indices)
        else:
            subscripts = labels.subscripts()
        names = [f"{name}[{subscript}]" for subscript in subscripts] if shape else [name]
        for new in name, *names:
            if new in self._entries or new in self._arrays:
                raise ModelError(f"the model already has a {self.noun} named {new!r}")
        columns = {
            column: np.broadcast_to(value, shape).ravel() for column, value in values.items()
        }
        positions = self.add(names, name, **columns).reshape(shape)
        self._arrays[name] = positions, labels
        return positions

    def add(self, names: list[str], array: str = "", /, **values: ArrayLike) -> Positions:
        first, end = len(self), len(self) + len(names)
        for column, numbers in self._columns.items():
            if end > len(numbers):
                self._columns[column] = numbers = np.concatenate([numbers, np.zeros(end)])
            numbers[first:end] = values[column]
        self.names += names
        self._array_names += [array] * len(names)
        self._entries.update(zip(names, range(first, end), strict=True))
        return np.arange(first, end)

    def find(self, name: str) -> tuple[Positions, Labels | None]:
        """The array or the single entry of this name, and its labels. Raises KeyError."""
        if name in self._arrays:
            return self._arrays[name]
        if name in self._entries:
            return np.array(self._entries[name]), None
        known = itertools.islice(itertools.chain(self._arrays, self._entries), NAMES_COMPARED)
        raise KeyError(
            f"the model has no {self.noun} named {name!r}.{suggestion(str(name), known)}"
        )

    def release_names(self, positions: Iterable[int]) -> None:
        """Free these entries' names for use again, and that of an array with no entry left."""
        arrays = set()
        for position in positions:
            name = self.names[position]
            if self._entries.get(name) == position:
                del self._entries[name]
                arrays.add(self._array_names[position])
        for name in arrays & self._arrays.keys():
            if not any(self.names[k] in self._entries for k in self._arrays[name][0].flat):
                del self._arrays[name]


class Store:
    """All that one model owns, apart from the expressions of its rows and its objective."""

    def __init__(self, graph: Graph | None = None) -> None:
        # This holds the expressions that came from a file or a pass.
        self.graph = Graph() if graph is None else graph
        # A start of NaN is no start, and a row that complements no variable has -1.
        self.variables = Table("variable", "lower", "upper", "integer", "start", "priority")
        self.constants = Table("constant", "value")
        self.rows = Table("constraint", "lower", "upper", "complements", "active")
        self.is_exact = False  # whether the model was last flattened without rounding

    def note_flattening(self, is_exact: bool) -> None:
        """A result computes the values of expressions as its model was flattened."""
        self.is_exact = is_exact

    def remove_rows(self, positions: Positions) -> None:
        self.rows.assign("active", positions, 0)
        self.rows.release_names(positions.tolist())

    def active_rows(self) -> Positions:
        return np.flatnonzero(self.rows["active"])


def numbers(values: Any, what: str, shape: Shape | None = None) -> Floats:
    """A copy of real numbers, broadcast to the shape. None becomes NaN."""
    try:
        given = np.asarray(values)
        if given.dtype.kind not in "biufO":
            raise TypeError
        array = given.astype(float)
    except (TypeError, ValueError):
        raise TypeError(f"{what} must be real numbers, not {type(values).__name__}") from None
    try:
        return array if shape is None else np.broadcast_to(array, shape)
    except ValueError:
        raise ModelError(f"{what} has shape {array.shape}, which does not fit {shape}") from None


def checked(column: str, values: Any, shape: Shape | None) -> Floats:
    """The values as numbers for a column of a table."""
    if column in ("lower", "upper"):
        no_bound = -math.inf if column == "lower" else math.inf
        if isinstance(values, list):
            values = [no_bound if value is None else value for value in values]
        values = no_bound if values is None else values
    array = numbers(values, column, shape)
    match column:
        case "lower":
            valid, wanted = array < math.inf, "a number or -inf"
        case "upper":
            valid, wanted = array > -math.inf, "a number or inf"
        case "start":
            valid, wanted = ~np.isinf(array), "finite, or None"
        case "integer":
            valid, wanted = (array == 0) | (array == 1), "True or False"
        case "priority":
            valid, wanted = (abs(array) < 2**31) & (array == array.round()), "a 32-bit integer"
        case _:
            valid, wanted = np.isfinite(array), "finite"
    if not valid.all():
        raise ModelError(f"{column} must be {wanted}, not {array[~valid].flat[0]}")
    return array
