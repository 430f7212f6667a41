"""The model that users build and change, and its way to and from the solver's own."""

import math
import os
import warnings
from collections.abc import Iterable, Mapping
from typing import Any, SupportsIndex, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from sbb.library.components import Bodies, Constants, Constraints, Values, Variables
from sbb.library.display import LINES_SHOWN, first_elements, listing
from sbb.library.errors import ModelError
from sbb.library.expressions import (
    Expression,
    Operand,
    Operation,
    aligned,
    as_expression,
)
from sbb.library.index_sets import shape_and_labels
from sbb.library.labels import Labels, Positions, checked_labels, in_order
from sbb.library.lowering import Lowering
from sbb.library.records import ArrayStep
from sbb.library.result import Result
from sbb.library.rows import Conditions, body_of, rows_of
from sbb.library.run import objective_choice, read_file
from sbb.library.store import Store, checked
from sbb.model import model as flat
from sbb.model.printing import ShortTexts
from sbb.nl.files import FilePath
from sbb.nl.writer import write_nl
from sbb.reporting.log import ObjectiveChoice
from sbb.system.collector import collector_paused

Part = TypeVar("Part", Expression, Constraints, Result)


class Model:
    """Named arrays of variables, constants and constraints, and an objective."""

    def __init__(self) -> None:
        self._store = Store()
        self._bodies: Bodies = {}
        self._objective, self._objective_name, self._maximize = as_expression(0), "objective", False
        self._logical_constraints: tuple[flat.LogicalConstraint, ...] = ()
        self._ordered_sets: tuple[flat.OrderedSet, ...] = ()
        # This says which of a file's objectives the model has, until another is set.
        self._objective_choice: ObjectiveChoice | None = None

    def __repr__(self) -> str:
        variables, rows = len(self._store.variables), len(self._store.active_rows())
        return f"<sbb.Model of {variables} variables and {rows} constraints>"

    def __str__(self) -> str:
        """The model in the notation of `sbb inspect`, cut short if it is large."""
        variables, rows, names = self.variables, self.constraints, self._store.variables.names
        blocks = [str(variables)] if len(variables) else []
        (goal,) = first_elements(self._objective, 1)
        blocks.append(f"{self.sense} {self._objective_name}: {goal}")
        if len(rows):
            blocks.append(str(rows))
        if logical := self._logical_constraints[:LINES_SHOWN]:
            texts = ShortTexts(self._store.graph, names, [body for _, body in logical])
            lines = [f"{name}: {texts.unabridged(body)}" for name, body in logical]
            blocks.append(listing(lines, len(self._logical_constraints), "logical constraints"))
        if self._ordered_sets:
            lines = []
            for width, members in self._ordered_sets[:LINES_SHOWN]:
                listed = [names[index] for index in members[:LINES_SHOWN]]
                listed += ["..."] * (len(members) > len(listed))
                lines.append(f"SOS{width}: {', '.join(listed)}")
            blocks.append(listing(lines, len(self._ordered_sets), "ordered sets"))
        return "\n".join(blocks)

    def add_variables(
        self,
        name: str,
        shape: SupportsIndex | Iterable[Any] = (),
        *more: SupportsIndex | Iterable[Any],
        lower: Values | None = None,
        upper: Values | None = None,
        integer: Values = False,
        start: Values | None = None,
    ) -> Variables:
        """An array of variables, or without a shape a single one. They are free by default.

        In place of a shape, collections of labels give a variable for each combination.
        """
        lengths, labels = shape_and_labels(shape, *more)
        given = {"lower": lower, "upper": upper, "integer": integer, "start": start, "priority": 0}
        columns = {
            column: checked(column, in_order(values, labels, column), lengths)
            for column, values in given.items()
        }
        positions = self._store.variables.add_array(name, lengths, labels, **columns)
        return Variables(self._store, positions, labels)

    def add_constants(self, name: str, value: Values) -> Constants:
        """Numbers that can be changed after they are used in expressions: an array or a dict."""
        labels = None
        if isinstance(value, Mapping):
            labels = Labels(checked_labels(value))
            value = checked("value", list(value.values()), (len(labels),))
        value = checked("value", value, None)
        positions = self._store.constants.add_array(name, value.shape, labels, value=value)
        return Constants(self._store, positions, labels)

    def add_constraints(
        self,
        name: str,
        condition: Conditions,
        *,
        lower: Values | None = None,
        upper: Values | None = None,
        complements: Expression | None = None,
    ) -> Constraints:
        """A row for each element of a condition, or of an expression that is given sides.

        A dict of them, or pairs of a label and one, gives rows with those labels. A list or a
        generator gives rows that are numbered.

        In place of sides, each element can complement a variable: it is then >= 0 where that
        variable is at its lower bound, <= 0 at its upper bound, and 0 in between.
        """
        partners: ArrayLike = -1
        if complements is not None:
            refusal = (
                "a complementarity takes no sides or comparison; "
                "its variable's bounds give the sign"
            )
            if lower is not None or upper is not None:
                raise ModelError(f"{name}: {refusal}")
            body = body_of(name, condition, refusal)
            partners = self._partners(name, body, complements)
        elif lower is None and upper is None:
            body, lower, upper = rows_of(name, condition)
        else:
            body = body_of(name, condition, "give a comparison or sides, not both")
        labels = self._own(body)._labels
        sides = {
            side: checked(side, in_order(values, labels, side, allows_others=False), body.shape)
            for side, values in (("lower", lower), ("upper", upper))
        }
        positions = self._store.rows.add_array(
            name, body.shape, labels, **sides, complements=partners, active=1
        )
        if positions.size:
            self._bodies[int(positions.flat[0])] = name, body
        return Constraints(self._store, self._bodies, positions, labels)

    def add_sos1(self, variables: Expression) -> None:
        """Let at most one of the variables along the last axis be nonzero."""
        self._add_ordered_sets(1, variables)

    def add_sos2(self, variables: Expression) -> None:
        """Let at most two of the variables along the last axis be nonzero, and those neighbours."""
        self._add_ordered_sets(2, variables)

    def remove_constraints(self, constraints: Constraints | str) -> None:
        """Take out an array of constraints, a slice of one, or those of a name."""
        if isinstance(constraints, str):
            constraints = self.constraint(constraints)
        if not isinstance(constraints, Constraints):
            raise TypeError(f"expected constraints or a name, not {type(constraints).__name__}")
        self._store.remove_rows(self._own(constraints)._data.ravel())

    def minimize(self, objective: Operand, name: str = "objective") -> None:
        self._set_objective(objective, name, maximize=False)

    def maximize(self, objective: Operand, name: str = "objective") -> None:
        self._set_objective(objective, name, maximize=True)

    @property
    def objective(self) -> Expression:
        return self._objective

    @property
    def sense(self) -> str:
        return "maximize" if self._maximize else "minimize"

    @property
    def variables(self) -> Variables:
        """All variables, in the order of a flat point."""
        return Variables(self._store, np.arange(len(self._store.variables)))

    @property
    def constraints(self) -> Constraints:
        """All constraints, in the order of the flat rows."""
        return Constraints(self._store, self._bodies, self._store.active_rows())

    def variable(self, name: str) -> Variables:
        """An array by its name, such as "x", or an element, such as "x[2,0]"."""
        return Variables(self._store, *self._store.variables.find(name))

    def constant(self, name: str) -> Constants:
        return Constants(self._store, *self._store.constants.find(name))

    def constraint(self, name: str) -> Constraints:
        return Constraints(self._store, self._bodies, *self._store.rows.find(name))

    def start_from(self, result: Result) -> None:
        """Make an earlier result's point the start values. Variables added since keep theirs."""
        point = self._own(result)._point()
        self.variables[: len(point)].start = point

    def _load(self, source: flat.Model, store: Store, choice: ObjectiveChoice | None) -> None:
        """Become the flat model, whose variables and sides are in the store already."""
        self._store, goal = store, source.objective
        if source.constraints:
            nodes = np.array([row.body for row in source.constraints], np.intp)
            bodies = Operation(store, nodes.shape, ArrayStep.NODES, data=nodes)
            self._bodies[0] = "constraints", bodies
        objective = Operation(store, (), ArrayStep.NODES, data=np.array(goal.body))
        self._set_objective(objective, goal.name, goal.maximize)
        self._objective_choice = choice
        self._logical_constraints = source.logical_constraints
        self._ordered_sets = source.ordered_sets

    def _set_objective(self, objective: Operand, name: str, maximize: bool) -> None:
        body = self._own(as_expression(objective))
        if body.size != 1:
            raise ModelError(f"the objective has shape {body.shape}; .sum() makes it one number")
        self._objective, self._objective_name, self._maximize = body, name, maximize
        self._objective_choice = None

    def _partners(self, name: str, body: Expression, variables: Expression) -> Positions:
        """The variable that each element of the body complements."""
        if isinstance(variables, Expression) and body._labels is not None:
            variables = aligned(variables, body._labels)
        positions = self._variable_positions(variables, f"{name}: complements")
        if variables.shape != body.shape:
            shapes = f"{body.shape} and {variables.shape}"
            raise ModelError(f"{name}: the expression and its variables have shapes {shapes}")
        return positions

    def _add_ordered_sets(self, width: int, variables: Expression) -> None:
        positions = self._variable_positions(variables, f"an SOS{width} set's members")
        if not positions.ndim:
            raise ModelError(f"an SOS{width} set needs an array of variables, not a single one")
        if (labels := variables._labels) is not None:
            groups = labels.groups(tuple(range(labels.width - 1))).values()
            sets = [positions[group].tolist() for group in groups]
        else:
            sets = positions.reshape(-1, positions.shape[-1]).tolist() if positions.size else []
        if any(len(set(members)) < len(members) for members in sets):
            raise ModelError(f"an SOS{width} set cannot hold a variable twice")
        self._ordered_sets += tuple(flat.OrderedSet(width, tuple(members)) for members in sets)

    def _variable_positions(self, array: Expression, what: str) -> Positions:
        """Of variables that are at most rearranged, as by `T`, `reshape` or `stack`."""
        if not isinstance(array, Expression):
            advice = "; sbb.functions.stack joins them" if isinstance(array, list | tuple) else ""
            kind = type(array).__name__
            raise TypeError(f"{what} must be an array of variables, not {kind}{advice}")
        if self._own(array)._action is ArrayStep.VARIABLES:
            return array._data
        if array._action is not ArrayStep.TAKE:
            raise ModelError(f"{what} must be variables, not other expressions")
        parts = [self._variable_positions(operand, what).ravel() for operand in array._operands]
        return np.concatenate(parts)[array._data]

    def _own(self, part: Part) -> Part:
        if part._store not in (None, self._store):
            raise ModelError(f"{part!r} belongs to another model")
        return part


def flatten(model: Model, *, always_fold: bool = False) -> flat.Model:
    """The model as it stands, in the solver's form. Later changes to either leave the other.

    With `always_fold`, x/3 is a linear term even where its rounding could decide something.
    """
    if not isinstance(model, Model):
        advice = "; sbb.read gives one" if isinstance(model, str | os.PathLike) else ""
        raise TypeError(f"expected an sbb.Model, not {type(model).__name__}{advice}")
    store = model._store
    with collector_paused():
        lowering = Lowering(store, store.constants["value"])
        flattened = _flattened(model, lowering)
        if always_fold:
            return flattened
        store.note_flattening(is_exact=lowering.is_too_coarse_for(flattened))
        if store.is_exact:
            return _flattened(model, Lowering(store, store.constants["value"], is_exact=True))
        return flattened


def _flattened(model: Model, lowering: Lowering) -> flat.Model:
    rows = model._store.rows
    arrays = {
        first: (name, body)
        for first, (name, body) in model._bodies.items()
        if rows["active"][first : first + body.size].any()
    }
    arrays[len(rows)] = model._objective_name, model._objective
    lowered = lowering.each([body for _, body in arrays.values()])
    bodies = np.zeros(len(rows) + 1, np.intp)
    for first, (name, body) in arrays.items():
        try:
            bodies[first : first + body.size] = next(lowered)
        except ModelError as error:
            raise ModelError(f"{name}: {error}") from None
    return flat.Model(
        lowering.graph,
        _flat_variables(model.variables),
        _flat_rows(model.constraints, bodies),
        flat.Objective(model._objective_name, int(bodies[-1]), model._maximize),
        model._logical_constraints,
        model._ordered_sets,
    )


def _flat_variables(x: Variables) -> tuple[flat.Variable, ...]:
    starts = [None if math.isnan(start) else start for start in x.start.tolist()]
    bounds, integer = (x.lower.tolist(), x.upper.tolist()), x.integer.tolist()
    return tuple(map(flat.Variable, x.names, *bounds, integer, starts, x.priority.tolist()))


def _flat_rows(rows: Constraints, bodies: np.ndarray) -> tuple[flat.Constraint, ...]:
    partners = rows._table["complements"][rows._data]
    for row in np.flatnonzero(partners >= 0):
        if math.isfinite(rows[row].lower) or math.isfinite(rows[row].upper):
            raise ModelError(f"{rows[row].names[0]} is a complementarity, which takes no sides")
    complements = [None if index < 0 else int(index) for index in partners.tolist()]
    sides = rows.lower.tolist(), rows.upper.tolist()
    return tuple(map(flat.Constraint, rows.names, bodies[rows._data].tolist(), *sides, complements))


def unflatten(source: flat.Model, choice: ObjectiveChoice | None = None) -> Model:
    """A model that can be changed like one that was built. Each name is that of one element."""
    store, variables, rows = Store(source.graph), source.variables, source.constraints
    store.variables.add(
        [variable.name for variable in variables],
        **{
            column: np.array([getattr(variable, column) for variable in variables], float)
            for column in ("lower", "upper", "integer", "start", "priority")
        },
    )
    store.rows.add(
        [row.name for row in rows],
        lower=[row.lower for row in rows],
        upper=[row.upper for row in rows],
        complements=[-1 if row.complements is None else row.complements for row in rows],
        active=1,
    )
    model = Model()
    model._load(source, store, choice)
    return model


def read(path: FilePath, objno: int = 1) -> Model:
    """The model in a .nl file, with names from the .col and .row beside it. Raises FileError.

    `objno` chooses among its objectives, counted from 1; 0 takes none.
    """
    found: list[str] = []
    file = read_file(path, objno, found.append)
    for warning in found:
        warnings.warn(warning, stacklevel=2)
    return unflatten(file.model, objective_choice(file))


def write(model: Model, path: FilePath) -> list[int]:
    """Save a model as a text .nl file, with a .col and a .row beside it. Raises FileError.

    The format dictates an order: the file's variable k is the model's variable `returned[k]`.
    """
    return write_nl(flatten(model), path)
