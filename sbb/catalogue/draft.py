"""A model being edited by a pass, and the maps for points that follow from the edits."""

import functools
import math
from collections.abc import Callable, Iterable
from typing import Concatenate, ParamSpec

import numpy as np

from sbb.arrays import Floats
from sbb.model.evaluate import apply
from sbb.model.graph import ExprId
from sbb.model.model import Model, Objective, Variable
from sbb.model.point_values import PointValues
from sbb.operators import table as op
from sbb.reformulate.builder import Builder
from sbb.reformulate.core import to_core
from sbb.reformulate.folding import Folding
from sbb.reformulate.reformulation import Reformulation

P = ParamSpec("P")


class NotApplicable(ValueError):
    """A pass is unknown, its arguments are wrong, or the model fails its preconditions."""


def on_core(
    step: Callable[Concatenate[Model, P], Reformulation],
) -> Callable[Concatenate[Model, P], Reformulation]:
    """Give a pass the core form, in which each kind of term has one spelling."""

    @functools.wraps(step)
    def composed(model: Model, /, *arguments: P.args, **keywords: P.kwargs) -> Reformulation:
        return to_core(model).then(lambda core: step(core, *arguments, **keywords))

    return composed


def listed(model: Model, indices: Iterable[int], most: int = 5) -> str:
    """The names of some variables, for a message."""
    names = [model.variables[index].name for index in indices]
    return ", ".join(names[:most]) + (f" and {len(names) - most} more" if names[most:] else "")


class Draft(Builder):
    """Starts as a copy of a model, which need not be a core model.

    Variables keep their indices until `result`, and the values of new ones are expressions of
    the model as it was given.
    """

    def __init__(self, model: Model) -> None:
        super().__init__(model.graph, list(model.variables), Folding(model))
        self.model, self._objective = model, model.objective
        self._dropped_rows: set[int] = set()
        self._removed: set[int] = set()
        self._replacements: dict[ExprId, ExprId] = {}
        self._restored: list[tuple[int, ExprId]] = []
        self._names = {variable.name for variable in model.variables}
        self._tied = {row.complements for row in model.constraints}
        self._tied.update(index for _, members in model.ordered_sets for index in members)

    def add_variable(self, variable: Variable, value: ExprId) -> ExprId:
        name = variable.name
        while name in self._names:
            name += "_"
        self._names.add(name)
        return super().add_variable(variable._replace(name=name), value)

    def sum(self, *terms: tuple[float, ExprId], constant: float = 0.0) -> ExprId:
        weights: dict[ExprId, float] = {}
        for weight, node in terms:
            weights[node] = weights.get(node, 0.0) + weight
        return self.graph.sum(weights, constant)

    def set_objective(self, objective: Objective) -> None:
        self._objective = objective

    def drop_row(self, row: int) -> None:
        self._dropped_rows.add(row)

    def replace(self, node: ExprId, replacement: ExprId) -> None:
        """Everywhere: in new rows too, and inside other replacements."""
        self._replacements[node] = replacement

    def restore(self, index: int, value: ExprId) -> None:
        """On the way back, a variable takes this value. The last one asked for is found first."""
        self._restored.append((index, value))

    def remove(self, index: int, value: ExprId) -> None:
        """Take out a variable that the result does not use; it gets `value` on the way back."""
        if index in self._tied:
            raise NotApplicable(
                f"{self.variables[index].name} is in an ordered set or a complementarity "
                "condition; apply core first"
            )
        self._removed.add(index)
        self.restore(index, value)

    def eliminate(self, index: int, value: ExprId) -> None:
        """Put an expression in the place of a variable."""
        self.replace(self.graph.variable(index), value)
        self.remove(index, value)

    def result(self) -> Reformulation:
        given = self.model
        rows = [row for k, row in enumerate(given.constraints) if k not in self._dropped_rows]
        rows += self._rows
        roots = [self._objective.body, *(row.body for row in rows)]
        roots += [item.body for item in given.logical_constraints]
        images = self._substituted(roots)
        kept = [index for index in range(len(self.variables)) if index not in self._removed]
        position = {index: k for k, index in enumerate(kept)}
        graph, copies = self.graph.extract([images[root] for root in roots], position)
        new = {root: copies[images[root]] for root in roots}
        model = Model(
            graph,
            tuple(self.variables[index] for index in kept),
            tuple(
                row._replace(
                    body=new[row.body],
                    complements=None if row.complements is None else position[row.complements],
                )
                for row in rows
            ),
            self._objective._replace(body=new[self._objective.body]),
            tuple(item._replace(body=new[item.body]) for item in given.logical_constraints),
            tuple(
                item._replace(members=tuple(position[index] for index in item.members))
                for item in given.ordered_sets
            ),
        )
        return Reformulation(
            model,
            back=lambda point: self._back(point, kept),
            forward=lambda point: self._extend(point)[kept],
        )

    def _back(self, point: Floats, kept: list[int]) -> Floats:
        scattered = np.zeros(len(self.variables))
        scattered[kept] = point
        full = scattered.tolist()
        values = PointValues(self.graph, full)
        for index, value in reversed(self._restored):
            full[index] = values[value]
        return np.array(full[: len(self.model.variables)])

    def _substituted(self, roots: list[ExprId]) -> dict[ExprId, ExprId]:
        images: dict[ExprId, ExprId] = {}
        stack = list(roots)
        while stack:
            node = stack.pop()
            if node in images:
                continue
            replacement = self._replacements.get(node)
            needed = self.graph.operands[node] if replacement is None else (replacement,)
            if missing := [other for other in needed if other not in images]:
                stack += [node, *missing]
            elif replacement is not None:
                images[node] = images[replacement]
            else:
                operands = tuple(images[other] for other in needed)
                images[node] = node if operands == needed else self._rebuilt(node, operands)
        return images

    def _rebuilt(self, node: ExprId, operands: tuple[ExprId, ...]) -> ExprId:
        """The node on other operands, folded so far that what has become linear also looks it."""
        graph = self.graph
        operator, data = graph.operator[node], graph.data[node]
        constants = [value for value in map(graph.value, operands) if value is not None]
        if len(constants) == len(operands):
            if math.isfinite(value := apply(operator, constants, data)):
                return graph.constant(value)
        elif operator is op.MULTIPLY and constants and math.isfinite(constants[0]):
            other = next(operand for operand in operands if graph.value(operand) is None)
            return graph.sum({other: constants[0]})
        return graph.add(operator, operands, data)
