"""The expression graph: numbered nodes, each stored once, operands before their users."""

import heapq
from collections.abc import Container, Iterable, Mapping

from sbb.limits import poll, polling
from sbb.operators import table as op
from sbb.operators.table import Operator

ExprId = int


class Graph:
    """Nodes are only ever added, so several models can share one graph.

    Four operators carry data. CONSTANT: its value. VARIABLE: its index. SUM: one coefficient for
    each operand, then a constant. PIECEWISE_LINEAR: slope, breakpoint, ..., slope.
    """

    def __init__(self) -> None:
        self.operator: list[Operator] = []
        self.operands: list[tuple[ExprId, ...]] = []
        self.data: list[tuple[float, ...]] = []
        self.partial: list[bool] = []  # whether the node may be undefined at some point
        self._nodes: dict[tuple[Operator, tuple[ExprId, ...], tuple[float, ...]], ExprId] = {}

    def __len__(self) -> int:
        return len(self.operator)

    def copy(self) -> "Graph":
        """A graph with the same nodes, which grows apart from this one."""
        twin = Graph()
        vars(twin).update({name: part.copy() for name, part in vars(self).items()})
        return twin

    def add(
        self, operator: Operator, operands: tuple[ExprId, ...], data: tuple[float, ...] = ()
    ) -> ExprId:
        """The node with exactly this content. Nothing is simplified."""
        fresh = len(self.operator)
        if not fresh & 1023:
            poll()
        node = self._nodes.setdefault((operator, operands, data), fresh)
        if node == fresh:
            self.operator.append(operator)
            self.operands.append(operands)
            self.data.append(data)
            partial = operator.partial and self.restricts_domain(node)
            for operand in operands:
                partial = partial or self.partial[operand]
            self.partial.append(partial)
        return node

    def apply(self, operator: Operator, *operands: ExprId) -> ExprId:
        return self.add(operator, operands)

    def constant(self, value: float) -> ExprId:
        return self.add(op.CONSTANT, (), (float(value) + 0.0,))

    def variable(self, index: int) -> ExprId:
        return self.add(op.VARIABLE, (), (index,))

    def sum(self, terms: Mapping[ExprId, float], constant: float = 0.0) -> ExprId:
        """constant + the sum of coefficient * node, in a canonical order.

        A term with coefficient 0 stays if it may be undefined: dropping it would widen the domain.
        """
        nodes = sorted(node for node, weight in terms.items() if weight or self.partial[node])
        if not nodes:
            return self.constant(constant)
        if len(nodes) == 1 and terms[nodes[0]] == 1 and not constant:
            return nodes[0]
        return self.add(op.SUM, tuple(nodes), (*map(terms.__getitem__, nodes), constant))

    def value(self, node: ExprId) -> float | None:
        """The value of a CONSTANT node; None for any other."""
        return self.data[node][0] if self.operator[node] is op.CONSTANT else None

    def index(self, node: ExprId) -> int | None:
        """The index of a VARIABLE node; None for any other."""
        return int(self.data[node][0]) if self.operator[node] is op.VARIABLE else None

    def restricts_domain(self, node: ExprId) -> bool:
        """Whether the node's own operator can be undefined where its operands are defined."""
        operator = self.operator[node]
        if not operator.partial:
            return False
        last = self.value(self.operands[node][-1])
        if last is None or operator.arity == 1:
            return True
        if operator is op.POWER:
            return not (last >= 0 and last.is_integer())
        return last < 0 if operator is op.SIGNED_POWER else last == 0

    def reachable(self, roots: Iterable[ExprId], known: Container[ExprId] = ()) -> list[ExprId]:
        """The roots and all that they depend on, operands first, stopping short of `known`."""
        seen = {root for root in roots if root not in known}
        found = list(seen)
        for node in polling(found):
            for operand in self.operands[node]:
                if operand not in seen and operand not in known:
                    seen.add(operand)
                    found.append(operand)
        found.sort()
        return found

    def variables(self, roots: Iterable[ExprId]) -> list[int]:
        """The indices of the variables that the roots depend on."""
        indices = map(self.index, self.reachable(roots))
        return sorted(index for index in indices if index is not None)

    def extract(
        self, roots: Iterable[ExprId], indices: Mapping[int, int]
    ) -> tuple["Graph", dict[ExprId, ExprId]]:
        """A graph of just these expressions, its variables renumbered; and each node's copy.

        Nodes keep their relative order, so canonical operands stay canonical.
        """
        graph = Graph()
        copies: dict[ExprId, ExprId] = {}
        for node in self.reachable(roots):
            operator, data = self.operator[node], self.data[node]
            if operator is op.VARIABLE:
                copies[node] = graph.variable(indices[int(data[0])])
            else:
                operands = tuple(map(copies.__getitem__, self.operands[node]))
                copies[node] = graph.add(operator, operands, data)
        return graph, copies

    def summands(self, node: ExprId) -> tuple[dict[ExprId, float], float]:
        """The coefficients and the constant of a node whose operands are distinct, as a sum."""
        if self.operator[node] is op.SUM or self.operator[node] is op.CONSTANT:
            data = self.data[node]
            return dict(zip(self.operands[node], data, strict=False)), data[-1]
        return {node: 1.0}, 0.0

    def linear_form(self, root: ExprId) -> tuple[dict[ExprId, float], float]:
        """Flatten nested sums into coefficients of nodes that are not sums, and a constant."""
        terms: dict[ExprId, float] = {}
        constant = 0.0
        # Users come before operands, so a shared sum is opened once, with its whole weight.
        weights, pending = {root: 1.0}, [-root]
        while pending:
            node = -heapq.heappop(pending)
            weight, operator, data = weights[node], self.operator[node], self.data[node]
            if operator is not op.SUM and operator is not op.CONSTANT:
                terms[node] = weight
                continue
            constant += weight * data[-1]
            for operand, coefficient in zip(self.operands[node], data, strict=False):
                if (
                    self.operator[operand] is not op.SUM
                    and self.operator[operand] is not op.CONSTANT
                ):
                    terms[operand] = terms.get(operand, 0.0) + weight * coefficient
                elif operand in weights:
                    weights[operand] += weight * coefficient
                else:
                    weights[operand] = weight * coefficient
                    heapq.heappush(pending, -operand)
        return terms, constant
