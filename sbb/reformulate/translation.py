"""The walk that turns whole expressions into core form, minding which branches are evaluated."""

import math
from collections.abc import Generator

from sbb.limits import poll, polling
from sbb.model.graph import ExprId
from sbb.operators import table as op
from sbb.reformulate.builder import Builder
from sbb.reformulate.rewrites import COMPARISONS, NoCoreForm, Rewriter

# A generator that asks for the core form of (node, guard) by yielding it, in place of recursing.
Walk = Generator[tuple[ExprId, ExprId], ExprId, ExprId]

_BRANCHING = frozenset((op.IF, op.ALL, op.ANY))
_NESTING = frozenset((op.SUM, op.CONSTANT))
_FUNCTIONS = frozenset(op.CORE_FUNCTIONS)
_TAKING_TRUTH = frozenset((op.NOT, op.IFF, op.COUNT))
_GIVING_TRUTH = frozenset((*COMPARISONS, op.NOT, op.IFF, op.ALL_DIFFERENT, op.ALL, op.ANY))


class Translation:
    """`translation[root]` is the core form of one of the given roots."""

    def __init__(self, builder: Builder, roots: list[ExprId]) -> None:
        self.graph = builder.graph
        self._builder = builder
        self._rewriter = Rewriter(builder)
        self._true = builder.algebra.one
        self._images: dict[ExprId, ExprId] = {}
        self._guarded_images: dict[tuple[ExprId, ExprId], ExprId] = {}
        images, kinds, all_operands = self._images, self.graph.operator, self.graph.operands
        changed: set[ExprId] = set()
        for node in polling(self._always_evaluated(roots)):
            given = all_operands[node]
            if changed.isdisjoint(given) and self._is_core(node, kinds[node], given):
                images[node] = node  # This holds for most nodes of most models.
                if kinds[node].partial:
                    builder.algebra.keep_domain(node)
                continue
            if kinds[node] in _BRANCHING:
                self._run(node)
            else:
                images[node] = self._rewrite(node, [images[k] for k in given], self._true)
            if images[node] != node:
                changed.add(node)

    def _is_core(self, node: ExprId, operator: op.Operator, operands: tuple[ExprId, ...]) -> bool:
        """Whether a node over core operands needs no rewriting, in the most common cases."""
        graph, kinds = self.graph, self.graph.operator
        if not operands:
            if operator is op.VARIABLE:
                variable = self._builder.variables[int(graph.data[node][0])]
                return variable.lower != variable.upper
            return operator is op.CONSTANT
        if operator is op.SUM:
            return op.CONSTANT not in map(kinds.__getitem__, operands)
        if kinds[operands[0]] in _NESTING:
            return False
        if operator is op.MULTIPLY:
            return operands[0] < operands[1] and kinds[operands[1]] not in _NESTING
        if operator is op.POWER:
            return graph.value(operands[1]) == 2
        return operator in _FUNCTIONS

    def __getitem__(self, root: ExprId) -> ExprId:
        image = self._images[root]
        if self.graph.operator[image] is op.CONSTANT and not math.isfinite(
            self.graph.data[image][0]
        ):
            self._builder.forbid("_infinite", self._true)
            return self._builder.algebra.zero
        return image

    def truth(self, root: ExprId) -> ExprId:
        return self._truth(root, self._images[root])

    def _always_evaluated(self, roots: list[ExprId]) -> list[ExprId]:
        """The nodes that lie in no branch, or also outside of one; operands first."""
        if _BRANCHING.isdisjoint(self.graph.operator):
            return self.graph.reachable(roots)
        seen = set(roots)
        found = list(seen)
        for node in polling(found):
            operands = self.graph.operands[node]
            for operand in operands[:1] if self.graph.operator[node] in _BRANCHING else operands:
                if operand not in seen:
                    seen.add(operand)
                    found.append(operand)
        found.sort()
        return found

    def _rewrite(self, node: ExprId, operands: list[ExprId], guard: ExprId) -> ExprId:
        graph = self.graph
        operator = graph.operator[node]
        if operator is op.CONSTANT:
            return node
        if operator is op.VARIABLE:
            variable = self._builder.variables[int(graph.data[node][0])]
            return graph.constant(variable.lower) if variable.lower == variable.upper else node
        if operator in _TAKING_TRUTH:
            operands = list(map(self._truth, graph.operands[node], operands))
        return self._rewriter.rewrite(node, operands, guard)

    def _truth(self, node: ExprId, image: ExprId) -> ExprId:
        if self.graph.operator[node] in _GIVING_TRUTH:
            return self._builder.algebra.flat(image)
        if (value := self.graph.value(image)) is not None:
            return self.graph.constant(bool(value))
        return self._rewriter.steps.nonzero(image)

    def _run(self, root: ExprId) -> None:
        stack = [(root, self._true, self._walk(root, self._true))]
        answer: ExprId | None = None
        while stack:
            node, guard, walk = stack[-1]
            try:
                node, guard = next(walk) if answer is None else walk.send(answer)
            except StopIteration as finished:
                stack.pop()
                answer = finished.value
                if guard == self._true:
                    self._images[node] = finished.value
                else:
                    self._guarded_images[node, guard] = finished.value
                continue
            # An unguarded image exists only if the node is defined at every feasible point.
            answer = self._images.get(node, self._guarded_images.get((node, guard)))
            if answer is None:
                poll()
                guard = guard if self.graph.partial[node] else self._true
                stack.append((node, guard, self._walk(node, guard)))

    def _walk(self, node: ExprId, guard: ExprId) -> Walk:
        operator = self.graph.operator[node]
        if operator is op.IF:
            return (yield from self._walk_if(node, guard))
        if operator in _BRANCHING:
            return (yield from self._walk_connective(node, guard))
        operands = []
        for operand in self.graph.operands[node]:
            operands.append((yield operand, guard))
        return self._rewrite(node, operands, guard)

    def _walk_if(self, node: ExprId, guard: ExprId) -> Walk:
        steps, false = self._rewriter.steps, self._builder.algebra.zero
        condition, then, otherwise = self.graph.operands[node]
        truth = self._truth(condition, (yield condition, guard))
        if truth in (self._true, false):
            return (yield then if truth == self._true else otherwise, guard)
        images = []
        for branch, taken in (then, truth), (otherwise, steps.negation(truth)):
            image = yield branch, self._narrowed(guard, taken, branch)
            if not math.isfinite(self.graph.value(image) or 0.0):
                raise NoCoreForm("an infinite constant is a branch of 'if'")
            images.append(image)
        return steps.select(truth, *images)

    def _walk_connective(self, node: ExprId, guard: ExprId) -> Walk:
        """ALL goes on while its operands are true, ANY while they are false."""
        steps = self._rewriter.steps
        is_any = self.graph.operator[node] is op.ANY
        undecided = self._true
        for operand in self.graph.operands[node]:
            if undecided == self._builder.algebra.zero:
                break
            truth = self._truth(operand, (yield operand, self._narrowed(guard, undecided, operand)))
            undecided = steps.both(undecided, steps.negation(truth) if is_any else truth)
        return steps.negation(undecided) if is_any else undecided

    def _narrowed(self, guard: ExprId, condition: ExprId, node: ExprId) -> ExprId:
        return self._rewriter.steps.both(guard, condition) if self.graph.partial[node] else guard
