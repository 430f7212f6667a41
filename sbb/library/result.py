"""The solver's result, with its values by name and by array."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from sbb import result as flat
from sbb.arrays import Floats
from sbb.library.components import Constraints, Variables
from sbb.library.expressions import Expression
from sbb.library.lowering import Lowering
from sbb.library.store import ModelError, Positions, Store
from sbb.model.evaluate import evaluate


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Result(flat.Result):
    """The outcome of a solve. Later changes to the model do not alter it."""

    _store: Store
    _constants: Floats  # as they were during the solve
    _rows: Positions  # of the constraints that took part

    # Python would otherwise iterate by asking for result[0], and compare the arrays.
    __iter__ = None
    __eq__, __hash__ = object.__eq__, object.__hash__

    def __repr__(self) -> str:
        return f"<sbb.Result {self.status}: objective {self.objective}, bound {self.bound}>"

    def __getitem__(self, key: str | Expression) -> Any:
        """The value of variables, by name or as an array, or of any expression."""
        point = self._point()
        if isinstance(key, str | Variables) or not isinstance(key, Expression):
            return _plain(point[self._variables(key)])
        self._check_owner(key)
        lowering = Lowering(self._store, self._constants)
        try:
            roots = lowering.nodes(key)
            values = evaluate(lowering.graph, lowering.graph.reachable(roots), point.tolist())
        except IndexError:
            raise ModelError("the expression uses what was added after this solve") from None
        return _plain(np.array([values[root] for root in roots]).reshape(key.shape))

    @property
    def values(self) -> dict[str, float]:
        """The value of every variable, by the name of its element."""
        return dict(zip(self._store.variables.names, self._point().tolist(), strict=False))

    def dual(self, key: str | Constraints) -> Any:
        """The rate at which the objective changes as the side of each constraint rises."""
        if isinstance(key, str):
            key = Constraints(self._store, self._store.rows.find(key))
        if not isinstance(key, Constraints):
            raise TypeError(f"expected constraints or a name, not {type(key).__name__}")
        self._check_owner(key)
        if not np.isin(key._data, self._rows).all():
            raise ModelError(f"{key!r} were not all in the model during this solve")
        return _plain(self._multipliers(self.duals)[np.searchsorted(self._rows, key._data)])

    def reduced_cost(self, key: str | Variables) -> Any:
        """The rate at which the objective changes as the bound of each variable rises."""
        return _plain(self._multipliers(self.reduced_costs)[self._variables(key)])

    def _point(self) -> Floats:
        if self.x is None:
            raise ModelError(f"the solve found no point; its status is {self.status}")
        return self.x

    def _multipliers(self, values: Floats | None) -> Floats:
        self._point()
        if values is None:
            raise ModelError("there are no duals: `duals` was off, or none were found at the point")
        return values

    def _variables(self, key: object) -> Positions:
        if isinstance(key, str):
            key = Variables(self._store, self._store.variables.find(key))
        if not isinstance(key, Variables):
            raise TypeError(f"expected variables or a name, not {type(key).__name__}")
        self._check_owner(key)
        if (key._data >= len(self._point())).any():
            raise ModelError(f"{key!r} were added after this solve")
        return key._data

    def _check_owner(self, key: Expression | Constraints) -> None:
        if key._store not in (None, self._store):
            raise ModelError(f"{key!r} belongs to another model")


def _plain(values: Any) -> Any:
    return values if values.shape else values.item()
