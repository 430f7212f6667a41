"""Evaluation at a point whose coordinates are found one after another."""

from sbb.model.evaluate import apply
from sbb.model.graph import Graph, Node


class GrowingPoint:
    """`values[node]` is computed once, so its variables must be final by then."""

    def __init__(self, graph: Graph, point: list[float]) -> None:
        self._graph = graph
        self._point = point
        self._values: dict[Node, float] = {}

    def __getitem__(self, root: Node) -> float:
        graph, values = self._graph, self._values
        for node in graph.reachable([root], values):
            if (index := graph.index(node)) is not None:
                values[node] = self._point[index]
            else:
                operands = [values[operand] for operand in graph.operands[node]]
                values[node] = apply(graph.operator[node], operands, graph.data[node])
        return values[root]
