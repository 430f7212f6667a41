"""Turn arrays of expressions into nodes of a graph."""

from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from sbb.arrays import Floats
from sbb.library import inexact
from sbb.library.affine import Affine
from sbb.library.errors import ModelError
from sbb.library.labels import Positions, Shape
from sbb.library.records import ArrayRecord, ArrayStep
from sbb.library.store import Store
from sbb.model.evaluate import apply
from sbb.model.graph import ExprId
from sbb.model.model import Model
from sbb.operators import table as op
from sbb.operators.table import Operator

# Each array comes with its operands, and after them.
Steps = list[tuple[ArrayRecord, list[ArrayRecord]]]


class Lowering:
    """Adds to a copy of the store's graph, with these values for the store's constants.

    Factors, divisors and like terms are folded into one coefficient. With `is_exact`, those that
    would round stay as they were written. Constants alone are always computed as Python would.
    """

    def __init__(self, store: Store, constants: Floats, is_exact: bool = False) -> None:
        self.graph, self._constants, self._is_exact = store.graph.copy(), constants, is_exact
        self._variable_nodes = np.full(len(store.variables), -1, np.intp)
        self._has_folded = False

    def is_too_coarse_for(self, model: Model) -> bool:
        """Whether a rounded coefficient could move the model across a jump or a domain's edge."""
        if self._is_exact or not self._has_folded:
            return False
        if op.JUMPS.isdisjoint(self.graph.operator) and not any(self.graph.partial):
            return False
        from sbb.reformulate.folding import Folding  # Most models never need its imports.

        return Folding(model).must_be_exact

    def nodes(self, root: ArrayRecord) -> list[ExprId]:
        """A node for each element, in row-major order."""
        return next(self.each([root]))

    def each(self, roots: Sequence[ArrayRecord]) -> Iterator[list[ExprId]]:
        """The nodes of each root in turn. What several roots share is lowered once."""
        plan = _operands_first(roots)
        uses = Counter(id(k) for steps in plan for _, operands in steps for k in operands)
        uses.update(map(id, roots))
        done: dict[int, Affine] = {}

        def used(array: ArrayRecord) -> Affine:
            uses[id(array)] -= 1
            return done[id(array)] if uses[id(array)] else done.pop(id(array))

        for root, steps in zip(roots, plan, strict=True):
            with np.errstate(all="ignore"):
                for array, operands in steps:
                    done[id(array)] = self._lower(array, [(used(k), k.shape) for k in operands])
            yield self._nodes(used(root))

    def _nodes(self, part: Affine) -> list[ExprId]:
        if not part.is_finite:
            raise ModelError("a number in it is infinite or undefined")
        return part.nodes(self.graph)

    def _lower(self, array: ArrayRecord, operands: list[tuple[Affine, Shape]]) -> Affine:
        action, data = array._action, array._data
        match action:
            case ArrayStep.NUMBERS:
                return Affine.of_numbers(data.ravel())
            case ArrayStep.CONSTANTS:
                return Affine.of_numbers(self._constants[data.ravel()])
            case ArrayStep.VARIABLES:
                return Affine.of_nodes(self._variables(data.ravel()))
            case ArrayStep.NODES:
                return Affine.of_nodes(data.ravel())
            case ArrayStep.TAKE:
                return Affine.joined([part for part, _ in operands]).take(data.ravel())
            case ArrayStep.TOTAL:
                return self._totals(operands[0][0], data.ravel(), array.size)
        parts = [_broadcast(part, shape, array.shape) for part, shape in operands]
        if action is ArrayStep.ADD:
            targets = np.tile(np.arange(array.size), len(parts))
            return self._totals(Affine.joined(parts), targets, array.size)
        return self._apply(action, parts, data)

    def _variables(self, indices: Positions) -> Positions:
        nodes = self._variable_nodes
        fresh = indices[nodes[indices] < 0]
        nodes[fresh] = list(map(self.graph.variable, fresh.tolist()))
        return nodes[indices]

    def _apply(self, operator: Operator, parts: list[Affine], data: tuple[float, ...]) -> Affine:
        first, last = parts[0], parts[-1]
        if operator is op.MULTIPLY and first.is_constant:
            return self._product(last, first.constant)
        if operator is op.MULTIPLY and last.is_constant:
            return self._product(first, last.constant)
        if operator is op.DIVIDE and last.is_constant and last.constant.all():
            return self._quotient(first, last.constant)
        if all(part.is_constant for part in parts):
            elements = zip(*(part.constant.tolist() for part in parts), strict=True)
            values = np.array([apply(operator, list(element), data) for element in elements])
            # An undefined value stays an expression: a `where` around it may never ask for it.
            if not np.isnan(values).any():
                return Affine.of_numbers(values)
        return self._unfolded(operator, parts, data)

    def _unfolded(self, operator: Operator, parts: list[Affine], data: tuple[float, ...]) -> Affine:
        graph, operands = self.graph, zip(*map(self._nodes, parts), strict=True)
        return Affine.of_nodes(np.array([graph.add(operator, k, data) for k in operands], np.intp))

    def _totals(self, part: Affine, targets: Positions, count: int) -> Affine:
        self._has_folded = True
        if self._is_exact:
            part = self._closed(part, inexact.summands(part, targets, count))
        return part.totals(targets, count)

    def _product(self, part: Affine, factors: Floats) -> Affine:
        self._has_folded = True
        if self._is_exact:
            part = self._closed(part, inexact.products(part, factors))
        return part.scaled(np.multiply, factors)

    def _quotient(self, part: Affine, divisors: Floats) -> Affine:
        self._has_folded = True
        folded = part.scaled(np.divide, divisors)
        if not (self._is_exact and len(kept := inexact.quotients(part, divisors))):
            return folded
        operands = [part.take(kept), Affine.of_numbers(divisors[kept])]
        return folded.replaced(kept, self._unfolded(op.DIVIDE, operands, ()))

    def _closed(self, part: Affine, positions: Positions) -> Affine:
        """With each of these elements as one node, whose weight of 1 takes any factor exactly."""
        if not len(positions):
            return part
        nodes = np.array(self._nodes(part.take(positions)), np.intp)
        return part.replaced(positions, Affine.of_nodes(nodes))


def _broadcast(part: Affine, shape: Shape, target: Shape) -> Affine:
    if shape == target:
        return part
    positions = np.arange(len(part.constant)).reshape(shape)
    return part.take(np.broadcast_to(positions, target).ravel())


def _operands_first(roots: Sequence[ArrayRecord]) -> list[Steps]:
    """For each root, the arrays that it needs and that no earlier root does."""
    uses = Counter(map(id, roots))
    for array in (found := list({id(root): root for root in roots}.values())):
        for operand in array._operands:
            uses[id(operand)] += 1
            if uses[id(operand)] == 1:
                found.append(operand)
    plan: list[Steps] = []
    seen = set()
    for root in roots:
        plan.append([])
        pending: list[tuple[ArrayRecord, list[ArrayRecord] | None]] = [(root, None)]
        while pending:
            array, operands = pending.pop()
            if operands is not None:
                plan[-1].append((array, operands))
            elif id(array) not in seen:
                seen.add(id(array))
                is_sum = array._action is ArrayStep.ADD
                operands = _summands(array, uses) if is_sum else list(array._operands)
                pending.append((array, operands))
                pending.extend((operand, None) for operand in reversed(operands))
    return plan


def _summands(total: ArrayRecord, uses: Counter[int]) -> list[ArrayRecord]:
    """The terms of a + b + c + ..., to be added at once: one by one would take quadratic time."""
    terms, pending = [], list(reversed(total._operands))
    while pending:
        array = pending.pop()
        if array._action is ArrayStep.ADD and uses[id(array)] == 1:
            pending.extend(reversed(array._operands))
        else:
            terms.append(array)
    return terms
