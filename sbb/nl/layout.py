"""How a model is arranged in a .nl file: what is linear, what is shared, and in which order."""

from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

from sbb.model.graph import ExprId, Graph
from sbb.model.model import Model
from sbb.operators import table as op

# A shared expression of up to this many nodes is repeated instead of becoming a defined variable.
REPEATED_SIZE = 3
# The limit is higher for one that may be undefined, as solvers evaluate a defined variable even in
# a branch that is not taken.
REPEATED_SIZE_IF_PARTIAL = 100
REMEMBERED_VARIABLES = 64  # A node's variables are kept only up to this many, to bound the memory.


class Body(NamedTuple):
    """A row or the objective: linear + nonlinear + constant."""

    linear: dict[int, float]  # by variable; those found only in `nonlinear` are there with 0
    nonlinear: dict[ExprId, float]
    constant: float


class Layout:
    """The bodies of a model, split as the format wants, and the order of variables and rows."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self.graph = graph = model.graph
        nodes = graph.reachable(model.roots())
        self._uses = _count_uses(graph, nodes, model.roots())
        self._linear: set[ExprId] = set()
        self._few_variables: dict[ExprId, frozenset[int]] = {}
        for node in nodes:
            self._classify(node)

        self.rows = [self._split(row.body) for row in model.constraints]
        self.objective = self._split(model.objective.body)
        row_roots = [node for row in self.rows for node in row.nonlinear]
        row_roots += [logical.body for logical in model.logical_constraints]
        in_rows = set(graph.reachable(row_roots))
        in_objective = set(graph.reachable(self.objective.nonlinear))
        # The format orders variables, and defined variables too, by where they are nonlinear.
        groups = [in_rows & in_objective, in_rows - in_objective, in_objective - in_rows]

        shared = self._shared(
            sorted(in_rows | in_objective), [*row_roots, *self.objective.nonlinear]
        )
        self.defined_groups = [sorted(group & shared) for group in groups]
        self.nonlinear_groups = [self._integers_last(group) for group in groups]
        nonlinear = [index for group in self.nonlinear_groups for index in group]
        linear = sorted(set(range(len(model.variables))).difference(nonlinear))
        self.linear_variables = sorted(linear, key=self.linear_kind)
        self.variable_order = nonlinear + self.linear_variables
        self.row_order = sorted(range(len(self.rows)), key=lambda row: not self.is_nonlinear(row))

    def linear_kind(self, index: int) -> int:
        """0 for a continuous variable, 1 for a binary one, 2 for any other integer."""
        variable = self.model.variables[index]
        return variable.integer * (1 if (variable.lower, variable.upper) == (0, 1) else 2)

    def is_nonlinear(self, row: int) -> bool:
        """Whether a row needs an expression. A constant moves to the sides, if it has sides."""
        body = self.rows[row]
        sideless = self.model.constraints[row].complements is not None
        return bool(body.nonlinear or (body.constant and sideless))

    def _classify(self, node: ExprId) -> None:
        operands, index = self.graph.operands[node], self.graph.index(node)
        is_sum = self.graph.operator[node] is op.SUM
        if not operands or (is_sum and self._linear.issuperset(operands)):
            self._linear.add(node)
        if all(operand in self._few_variables for operand in operands):
            own = frozenset(() if index is None else (index,))
            variables = own.union(*map(self._few_variables.__getitem__, operands))
            if len(variables) <= REMEMBERED_VARIABLES:
                self._few_variables[node] = variables

    def _split(self, root: ExprId) -> Body:
        """Open the sums at the top, except nonlinear ones that are used elsewhere too."""
        graph = self.graph
        linear: dict[int, float] = {}
        nonlinear: dict[ExprId, float] = {}
        constant = 0.0
        pending = [(root, 1.0)]
        for node, weight in pending:
            if (index := graph.index(node)) is not None:
                linear[index] = linear.get(index, 0.0) + weight
            elif node in self._linear:
                terms, offset = graph.linear_form(node)
                pending += [(term, weight * factor) for term, factor in terms.items()]
                constant += weight * offset
            elif graph.operator[node] is op.SUM and self._uses[node] == 1:
                *factors, offset = (weight * number for number in graph.data[node])
                pending += zip(graph.operands[node], factors, strict=True)
                constant += offset
            else:
                nonlinear[node] = nonlinear.get(node, 0.0) + weight
        return Body(dict.fromkeys(self._variables(nonlinear), 0.0) | linear, nonlinear, constant)

    def _variables(self, roots: Iterable[ExprId]) -> set[int]:
        variables: set[int] = set()
        seen = set(roots)
        pending = list(seen)
        for node in pending:
            if node in self._few_variables:
                variables |= self._few_variables[node]
            else:
                fresh = set(self.graph.operands[node]) - seen
                seen |= fresh
                pending += fresh
        return variables

    def _shared(self, nodes: list[ExprId], roots: list[ExprId]) -> set[ExprId]:
        """The nodes that become defined variables."""
        graph = self.graph
        uses = _count_uses(graph, nodes, roots)
        # The format lets a piecewise-linear term have only a variable as its argument.
        shared = {graph.operands[n][0] for n in nodes if graph.operator[n] is op.PIECEWISE_LINEAR}
        shared = {node for node in shared if graph.operator[node] is not op.VARIABLE}
        sizes: dict[ExprId, int] = {}
        for node in nodes:
            size = 1 + sum(map(sizes.__getitem__, graph.operands[node]))
            repeated = REPEATED_SIZE_IF_PARTIAL if graph.partial[node] else REPEATED_SIZE
            if uses[node] > 1 and size > repeated:
                shared.add(node)
            sizes[node] = 1 if node in shared else size
        return shared

    def _integers_last(self, nodes: set[ExprId]) -> list[int]:
        indices = sorted(index for index in map(self.graph.index, nodes) if index is not None)
        return sorted(indices, key=lambda index: self.model.variables[index].integer)


def _count_uses(graph: Graph, nodes: list[ExprId], roots: list[ExprId]) -> Counter[ExprId]:
    uses = Counter(roots)
    uses.update(operand for node in nodes for operand in graph.operands[node])
    return uses
