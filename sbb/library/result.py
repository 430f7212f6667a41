"""The solver's result, with its values by name and by array."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from sbb import result as flat
from sbb.arrays import Floats
from sbb.library.components import Constraints, Variables
from sbb.library.display import LINES_SHOWN, listing, number_text
from sbb.library.errors import ModelError
from sbb.library.evaluation import values_at
from sbb.library.expressions import Expression
from sbb.library.labels import Positions, by_label
from sbb.library.store import Store


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Result(flat.Result):
    """The outcome of a solve. Later changes to the model do not alter it."""

    _store: Store
    _constants: Floats  # as they were during the solve
    _rows: Positions  # of the constraints that took part
    _is_exact: bool = field(init=False)  # as the store's was during the solve

    # Python would otherwise iterate by asking for result[0], and compare the arrays.
    __iter__ = None
    __eq__, __hash__ = object.__eq__, object.__hash__

    def __post_init__(self) -> None:
        object.__setattr__(self, "_is_exact", self._store.is_exact)

    def __str__(self) -> str:
        """The outcome, and the point. Of a point that is too long, the zeros are left out first."""
        lines = [f"status: {self.status}" + (f" ({self.message})" if self.message else "")]
        figures = {"objective": self.objective, "bound": self.bound, "gap": self.gap}
        lines += [f"{name}: {number_text(k)}" for name, k in figures.items() if k is not None]
        lines.append(f"nodes: {self.nodes}, in {self.seconds:.2f} s")
        if self.x is not None:
            x, names = self.x, self._store.variables.names
            chosen = np.arange(len(x)) if len(x) <= LINES_SHOWN else np.flatnonzero(x)
            if values := [f"{names[k]} = {number_text(x[k])}" for k in chosen[:LINES_SHOWN]]:
                lines.append(listing(values, len(chosen), "nonzero variables"))
            if len(chosen) < len(x):
                lines.append(f"... ({len(x) - len(chosen)} at 0)")
        return "\n".join(lines)

    def __repr__(self) -> str:
        return f"<sbb.Result {self.status}: objective {self.objective}, bound {self.bound}>"

    def __getitem__(self, key: str | Expression) -> Any:
        """The value of variables, by name or as an array, or of any expression."""
        point = self._point()
        if isinstance(key, str | Variables) or not isinstance(key, Expression):
            variables = self._variables(key)
            return by_label(point[variables._data], variables._labels)
        self._check_owner(key)
        try:
            values = values_at(key, self._store, self._constants, point, self._is_exact)
        except IndexError:
            raise ModelError("the expression uses what was added after this solve") from None
        return by_label(values, key._labels)

    @property
    def values(self) -> dict[str, float]:
        """The value of every variable, by the name of its element."""
        return dict(zip(self._store.variables.names, self._point().tolist(), strict=False))

    def dual(self, key: str | Constraints) -> Any:
        """The rate at which the objective changes as the side of each constraint rises."""
        if isinstance(key, str):
            positions, labels = self._store.rows.find(key)
        elif isinstance(key, Constraints):
            self._check_owner(key)
            positions, labels = key._data, key._labels
        else:
            raise TypeError(f"expected constraints or a name, not {type(key).__name__}")
        rows = np.searchsorted(self._rows, positions)
        if (rows == len(self._rows)).any() or (self._rows[rows] != positions).any():
            raise ModelError(f"{key!r} were not all in the model during this solve")
        return by_label(self._multipliers(self.duals)[rows], labels)

    def reduced_cost(self, key: str | Variables) -> Any:
        """The rate at which the objective changes as the bound of each variable rises."""
        costs, variables = self._multipliers(self.reduced_costs), self._variables(key)
        return by_label(costs[variables._data], variables._labels)

    def _point(self) -> Floats:
        if self.x is None:
            raise ModelError(f"the solve found no point; its status is {self.status}")
        return self.x

    def _multipliers(self, values: Floats | None) -> Floats:
        self._point()
        if values is None:
            raise ModelError("there are no duals: `duals` was off, or none were found at the point")
        return values

    def _variables(self, key: object) -> Variables:
        if isinstance(key, str):
            key = Variables(self._store, *self._store.variables.find(key))
        if not isinstance(key, Variables):
            raise TypeError(f"expected variables or a name, not {type(key).__name__}")
        self._check_owner(key)
        if (key._data >= len(self._point())).any():
            raise ModelError(f"{key!r} were added after this solve")
        return key

    def _check_owner(self, key: Expression | Constraints) -> None:
        if key._store not in (None, self._store):
            raise ModelError(f"{key!r} belongs to another model")
