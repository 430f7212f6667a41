"""The flat form: one vector of variables, one of rows, and their values and derivatives."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from sbb.arrays import Floats, floats
from sbb.inside.sparse import Sparse, sparse, vector
from sbb.library.components import Variables
from sbb.library.errors import ModelError
from sbb.library.model import Model, flatten
from sbb.model.derivatives import Derivatives
from sbb.model.evaluate import evaluate
from sbb.model.graph import ExprId
from sbb.model.printing import algebra
from sbb.presolve.blocks import DisjointSets


class Tree(NamedTuple):
    """An expression. Equal subexpressions are one object.

    `data` has the value of a "constant", the index of a "variable", the coefficients and then the
    constant of a "sum", and slope, breakpoint, ..., slope of a "piecewise-linear".
    """

    operator: str
    operands: tuple["Tree", ...]
    data: tuple[float, ...]


class Block(NamedTuple):
    variables: list[int]
    rows: list[int]


class FlatForm:
    """A snapshot of a model, as it was written: row_lower <= constraints(x) <= row_upper."""

    def __init__(self, model: Model) -> None:
        self._model = flat = flatten(model, always_fold=True)
        self._store, self._graph, self._goal = model._store, flat.graph, flat.objective.body
        self._bodies = [row.body for row in flat.constraints]
        x, rows = model.variables, model.constraints
        self.sense, self.shape = model.sense, (len(rows), len(x))
        self.names, self.lower, self.upper = x.names, x.lower, x.upper
        self.integer, self.start = x.integer, x.start
        self.row_names, self.row_lower, self.row_upper = rows.names, rows.lower, rows.upper

    def __str__(self) -> str:
        return "\n".join(algebra(self._model))

    def objective(self, x: ArrayLike) -> float:
        return float(self._values([self._goal], x)[0])

    def constraints(self, x: ArrayLike) -> Floats:
        return self._values(self._bodies, x)

    def gradient(self, x: ArrayLike) -> Floats:
        return self._first_derivatives([self._goal], x).dense()[0]

    def jacobian(self, x: ArrayLike) -> Sparse:
        """Its entries are the same, and in the same order, at every point."""
        return self._first_derivatives(self._bodies, x)

    def hessian(
        self, x: ArrayLike, multipliers: ArrayLike | None = None, objective: float = 1.0
    ) -> Sparse:
        """Both triangles, for `objective` times the objective plus `multipliers` times the rows."""
        weighted = [(self._goal, objective)]
        if multipliers is not None:
            weights = vector(multipliers, self.shape[0], "multipliers").tolist()
            weighted += zip(self._bodies, weights, strict=True)
        derivatives = Derivatives(self._graph, (root for root, _ in weighted), self._point(x))
        return sparse(derivatives.hessian(weighted, self.shape[1]), self.shape[1])

    def linear_part(self) -> Sparse:
        """The coefficients of the variables that stand by themselves in each row."""
        index = self._graph.index
        rows = [self._graph.linear_form(body)[0].items() for body in self._bodies]
        linear = [{j: a for node, a in row if (j := index(node)) is not None} for row in rows]
        return sparse(linear, self.shape[1])

    def nonlinear_part(self) -> Sparse:
        """A 1 for each variable that occurs in a nonlinear term of a row."""
        graph = self._graph
        rows = [graph.linear_form(body)[0] for body in self._bodies]
        inside = [graph.variables(k for k in terms if graph.operands[k]) for terms in rows]
        return sparse([dict.fromkeys(indices, 1.0) for indices in inside], self.shape[1])

    def tree(self, row: int | None = None) -> Tree:
        """The body of a row, or without one the objective."""
        graph, root = self._graph, self._goal if row is None else self._bodies[row]
        trees: dict[ExprId, Tree] = {}
        for node in graph.reachable([root]):
            operands = tuple(trees[operand] for operand in graph.operands[node])
            trees[node] = Tree(graph.operator[node].name, operands, graph.data[node])
        return trees[root]

    def blocks(self, key: Variables | None = None) -> list[Block]:
        """The parts that can be solved apart, once the key variables, if any, are fixed.

        Key variables are in no block, and nor are the rows that have no other variable.
        """
        if key is not None and key._store is not self._store:
            raise ModelError(f"{key!r} belongs to another model")
        model, graph = self._model, self._graph
        fixed = set() if key is None else set(np.ravel(key.index).tolist())
        groups = [{*graph.variables([row.body]), row.complements} for row in model.constraints]
        roots = [*graph.linear_form(self._goal)[0], *(k.body for k in model.logical_constraints)]
        groups += [set(graph.variables([root])) for root in roots]
        groups += [set(ordered.members) for ordered in model.ordered_sets]
        free = [[j for j in group if j is not None and j not in fixed] for group in groups]
        sets = DisjointSets(self.shape[1])
        for group in filter(None, free):
            sets.join(group)
        blocks: dict[int, Block] = {}
        for index in range(self.shape[1]):
            if index not in fixed:
                blocks.setdefault(sets.find(index), Block([], [])).variables.append(index)
        for row, group in enumerate(free[: self.shape[0]]):
            if group:
                blocks[sets.find(group[0])].rows.append(row)
        return list(blocks.values())

    def _point(self, x: ArrayLike) -> list[float]:
        return vector(x, self.shape[1]).tolist()

    def _values(self, roots: list[ExprId], x: ArrayLike) -> Floats:
        values = evaluate(self._graph, self._graph.reachable(roots), self._point(x))
        return floats([values[root] for root in roots])

    def _first_derivatives(self, roots: list[ExprId], x: ArrayLike) -> Sparse:
        gradients = Derivatives(self._graph, roots, self._point(x)).gradients
        return sparse([gradients[root] for root in roots], self.shape[1])
