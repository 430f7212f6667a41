"""A core model under construction: its variables, its rows, and the way to extend points."""

import math
from operator import itemgetter

import numpy as np

from sbb.arrays import Floats
from sbb.limits import polling
from sbb.model.graph import ExprId, Graph
from sbb.model.model import Constraint, Model, Objective, Variable
from sbb.model.point_values import PointValues
from sbb.model.ranges import Range, Ranges
from sbb.operators import table as op
from sbb.reformulate.algebra import Algebra
from sbb.reformulate.folding import Folding
from sbb.reformulate.reformulation import Reformulation


class Builder:
    """Collects the variables and rows that rewrites add. `finish` makes the model of them."""

    def __init__(self, graph: Graph, variables: list[Variable], folding: Folding) -> None:
        self.graph = graph
        self.variables = variables
        self.algebra = Algebra(graph, self.lift, folding)
        self.ranges = Ranges(graph, self._range_of_variable)
        self._given = len(variables)
        self._rows: list[Constraint] = []
        self._values: list[ExprId] = []  # These give the new variables in terms of earlier ones.
        self._lifted: dict[ExprId, ExprId] = {}

    def add_row(
        self, name: str, body: ExprId, lower: float = -math.inf, upper: float = math.inf
    ) -> None:
        self._rows.append(Constraint(name, body, lower, upper))

    def forbid(self, name: str, truth: ExprId) -> None:
        """Require a truth value to be 0. The constant 1 makes the model infeasible."""
        if self.algebra.flat(truth) != self.algebra.zero:
            self.add_row(name, truth, upper=0.0)

    def add_variable(self, variable: Variable, value: ExprId) -> ExprId:
        """`value` may use any operator: it only serves to extend points."""
        self.variables.append(variable)
        self._values.append(value)
        return self.graph.variable(len(self.variables) - 1)

    def replace_variable(self, index: int, variable: Variable) -> None:
        self.variables[index] = variable

    def add_binary(self, name: str, value: ExprId) -> ExprId:
        return self.add_variable(Variable(name, 0.0, 1.0, integer=True), value)

    def lift(self, node: ExprId) -> ExprId:
        """A variable that equals the node."""
        if node not in self._lifted:
            name = f"_lifted[{len(self._lifted) + 1}]"
            variable = self._lifted[node] = self.add_variable(Variable(name), node)
            # With the node's own terms in the row, flattening it can't lift the node again.
            operands, data = self.graph.operands[node], self.graph.data[node]
            if self.graph.operator[node] not in (op.SUM, op.CONSTANT):
                operands, data = (node,), (1.0, 0.0)
            body = self.algebra.combine((variable, *operands), (-1.0, *data[:-1]), data[-1])
            self.add_row(name, body, 0.0, 0.0)
        return self._lifted[node]

    def finish(self, objective: Objective) -> Reformulation:
        flat = self.algebra.flat
        objective = objective._replace(body=flat(objective.body))
        # Flattening may lift, which appends to the list being read.
        rows = [
            r if (body := flat(r.body)) == r.body else Constraint(r.name, body, r.lower, r.upper)
            for r in polling(self._rows)
        ]
        lost = self.algebra.lost_domains([objective.body, *(row.body for row in rows)])
        rows += [Constraint(f"_domain[{count}]", node) for count, node in enumerate(lost, 1)]
        model = Model(self.graph, tuple(self.variables), tuple(rows), objective)
        if not self._values:
            return Reformulation(model)
        return Reformulation(model, back=itemgetter(slice(self._given)), forward=self._extend)

    def _extend(self, point: Floats) -> Floats:
        extended = [float(x) for x in point]
        values = PointValues(self.graph, extended)
        for root in polling(self._values):
            value = values[root]
            extended.append(0.0 if math.isnan(value) else value)
        return np.array(extended)

    def _range_of_variable(self, index: int) -> Range:
        return Range.of(self.variables[index])
