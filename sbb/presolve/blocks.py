"""Splitting a core model into parts that share no variable."""

from typing import NamedTuple

from sbb.limits import polling
from sbb.model.graph import ExprId, Graph
from sbb.model.model import Constraint, Model
from sbb.operators import table as op


class Block(NamedTuple):
    """A connected component of a model, or several of them."""

    model: Model
    variables: tuple[int, ...]  # the index in the whole model of each of its variables


def independent_blocks(model: Model, most: int | None = None) -> list[Block]:
    """The blocks in the order of their first variables; their objectives add up to the model's.

    There is always at least one. The first takes the objective's constant, the rows without
    variables, and the variables that occur nowhere. Blocks beyond the `most` are merged.
    """
    whole = [Block(model, tuple(range(len(model.variables))))]
    if most == 1:
        return whole
    graph = model.graph
    terms, constant = graph.summands(model.objective.body)
    sets = DisjointSets(len(model.variables))
    member = _join_operands(graph, [*terms, *(row.body for row in model.constraints)], sets)
    used = {sets.find(index) for index in polling(set(member.values()))}
    if most is not None and len(used) > most:
        leaders = sorted(used)
        used = {sets.join(leaders[k::most]) for k in range(most)}
    if len(used) <= 1:
        return whole

    first = min(used)
    indices: dict[int, list[int]] = {leader: [] for leader in sorted(used)}
    rows: dict[int, list[Constraint]] = {leader: [] for leader in used}
    costs: dict[int, dict[ExprId, float]] = {leader: {} for leader in used}
    for index in polling(range(len(model.variables))):
        indices.get(sets.find(index), indices[first]).append(index)
    for row in polling(model.constraints):
        rows[sets.find(member.get(row.body, first))].append(row)
    for node, weight in terms.items():
        costs[sets.find(member.get(node, first))][node] = weight
    return [
        _block(model, indices[k], rows[k], costs[k], constant if k == first else 0.0)
        for k in polling(indices)
    ]


class DisjointSets:
    """A union-find structure, in which each set is represented by its least member."""

    def __init__(self, size: int) -> None:
        self._parent = list(range(size))

    def find(self, item: int) -> int:
        parent = self._parent
        while parent[item] != item:
            parent[item] = parent[parent[item]]
            item = parent[item]
        return item

    def join(self, items: list[int]) -> int:
        leaders = set(map(self.find, set(map(self._parent.__getitem__, items))))
        least = min(leaders)
        for leader in leaders:
            self._parent[leader] = least
        return least


def _join_operands(graph: Graph, roots: list[ExprId], sets: DisjointSets) -> dict[ExprId, int]:
    """Join the variables under each root. Returns one variable for each node that has any."""
    member: dict[ExprId, int] = {}
    for node in polling(graph.reachable(roots)):
        if graph.operator[node] is op.VARIABLE:
            member[node] = int(graph.data[node][0])
        elif below := [member[operand] for operand in graph.operands[node] if operand in member]:
            member[node] = sets.join(below) if len(below) > 1 else below[0]
    return member


def _block(
    model: Model,
    indices: list[int],
    rows: list[Constraint],
    costs: dict[ExprId, float],
    constant: float,
) -> Block:
    position = {index: k for k, index in enumerate(indices)}
    graph, copies = model.graph.extract([*costs, *(row.body for row in rows)], position)
    objective = graph.sum({copies[node]: weight for node, weight in costs.items()}, constant)
    part = Model(
        graph,
        tuple(model.variables[index] for index in indices),
        tuple(row._replace(body=copies[row.body]) for row in rows),
        model.objective._replace(body=objective),
    )
    return Block(part, tuple(indices))
