"""Turn arrays of expressions into nodes of a graph."""

from collections import Counter

import numpy as np

from sbb.arrays import Floats
from sbb.library.affine import Affine
from sbb.library.expressions import Expression, Step
from sbb.library.store import Positions, Shape, Store
from sbb.model import operators as op
from sbb.model.evaluate import apply
from sbb.model.graph import Node
from sbb.model.operators import Operator


class Lowering:
    """Adds to a copy of the store's graph, with these values for the store's constants."""

    def __init__(self, store: Store, constants: Floats) -> None:
        self.graph, self._constants = store.graph.copy(), constants
        self._variable_nodes = np.full(len(store.variables), -1, np.intp)

    def nodes(self, root: Expression) -> list[Node]:
        """A node for each element, in row-major order."""
        order = _operands_first(root)
        uses = Counter(id(operand) for _, operands in order for operand in operands)
        done: dict[int, Affine] = {}
        with np.errstate(all="ignore"):
            for array, operands in order:
                done[id(array)] = self._lower(array, [(done[id(k)], k.shape) for k in operands])
                for operand in operands:
                    uses[id(operand)] -= 1
                    if not uses[id(operand)]:
                        del done[id(operand)]
        return done[id(root)].nodes(self.graph)

    def _lower(self, array: Expression, operands: list[tuple[Affine, Shape]]) -> Affine:
        action, data = array._action, array._data
        match action:
            case Step.NUMBERS:
                return Affine.of_numbers(data.ravel())
            case Step.CONSTANTS:
                return Affine.of_numbers(self._constants[data.ravel()])
            case Step.VARIABLES:
                return Affine.of_nodes(self._variables(data.ravel()))
            case Step.NODES:
                return Affine.of_nodes(data.ravel())
            case Step.TAKE:
                return Affine.joined([part for part, _ in operands]).take(data.ravel())
            case Step.TOTAL:
                return operands[0][0].totals(data.ravel(), array.size)
        parts = [_broadcast(part, shape, array.shape) for part, shape in operands]
        if action is Step.ADD:
            targets = np.tile(np.arange(array.size), len(parts))
            return Affine.joined(parts).totals(targets, array.size)
        return self._apply(action, parts, data)

    def _variables(self, indices: Positions) -> Positions:
        nodes = self._variable_nodes
        fresh = indices[nodes[indices] < 0]
        nodes[fresh] = list(map(self.graph.variable, fresh.tolist()))
        return nodes[indices]

    def _apply(self, operator: Operator, parts: list[Affine], data: tuple[float, ...]) -> Affine:
        first, last = parts[0], parts[-1]
        if operator is op.MULTIPLY and first.is_constant:
            return last.scaled(np.multiply, first.constant)
        if operator is op.MULTIPLY and last.is_constant:
            return first.scaled(np.multiply, last.constant)
        if operator is op.DIVIDE and last.is_constant and last.constant.all():
            return first.scaled(np.divide, last.constant)
        if all(part.is_constant for part in parts):
            elements = zip(*(part.constant.tolist() for part in parts), strict=True)
            values = np.array([apply(operator, list(element), data) for element in elements])
            # An undefined value stays an expression: a `where` around it may never ask for it.
            if not np.isnan(values).any():
                return Affine.of_numbers(values)
        graph = self.graph
        operands = zip(*(part.nodes(graph) for part in parts), strict=True)
        return Affine.of_nodes(np.array([graph.add(operator, k, data) for k in operands], np.intp))


def _broadcast(part: Affine, shape: Shape, target: Shape) -> Affine:
    if shape == target:
        return part
    positions = np.arange(len(part.constant)).reshape(shape)
    return part.take(np.broadcast_to(positions, target).ravel())


def _operands_first(root: Expression) -> list[tuple[Expression, list[Expression]]]:
    """Every array that the root needs, after its operands and with them."""
    uses: Counter[int] = Counter()
    for array in (found := [root]):
        for operand in array._operands:
            uses[id(operand)] += 1
            if uses[id(operand)] == 1:
                found.append(operand)
    order, seen = [], set()
    pending: list[tuple[Expression, list[Expression] | None]] = [(root, None)]
    while pending:
        array, operands = pending.pop()
        if operands is not None:
            order.append((array, operands))
        elif id(array) not in seen:
            seen.add(id(array))
            is_sum = array._action is Step.ADD
            operands = _summands(array, uses) if is_sum else list(array._operands)
            pending.append((array, operands))
            pending.extend((operand, None) for operand in reversed(operands))
    return order


def _summands(total: Expression, uses: Counter[int]) -> list[Expression]:
    """The terms of a + b + c + ..., to be added at once: one by one would take quadratic time."""
    terms, pending = [], list(reversed(total._operands))
    while pending:
        array = pending.pop()
        if array._action is Step.ADD and uses[id(array)] == 1:
            pending.extend(reversed(array._operands))
        else:
            terms.append(array)
    return terms
