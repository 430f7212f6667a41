"""Under a jump, read a coefficient such as 0.333... as the fraction that it was rounded from.

Modelling systems write floor(x / 3) with the double nearest to 1/3, and taken literally that is 0
at x = 3. The check of points and the search both work on the model that this module returns.
"""

import dataclasses
from fractions import Fraction

from sbb.limits import polling
from sbb.model.graph import ExprId
from sbb.model.integrality import IntegralExpressions
from sbb.model.model import Model
from sbb.operators import table as op
from sbb.tolerances import SIMPLE_FRACTION_ERROR

LARGEST_DENOMINATOR = 10**6


def with_simple_fractions(model: Model) -> tuple[Model, int]:
    """The model with each such coefficient as a division, and how many jumps have one."""
    graph = model.graph
    if op.JUMPS.isdisjoint(graph.operator):
        return model, 0
    reader = _Reader(model)
    for node in polling(graph.reachable(model.roots())):
        reader.visit(node)
    if not reader.count:
        return model, 0
    plain = reader.plain
    read = dataclasses.replace(
        model,
        constraints=tuple(row._replace(body=plain[row.body]) for row in model.constraints),
        logical_constraints=tuple(
            r._replace(body=plain[r.body]) for r in model.logical_constraints
        ),
        objective=model.objective._replace(body=plain[model.objective.body]),
    )
    return read, reader.count


def simple_fraction(number: float) -> Fraction | None:
    """The fraction that was rounded to this number; None if there is none, or nothing was lost."""
    if not 0 < abs(number) < LARGEST_DENOMINATOR or number * 2**20 % 1 == 0:
        return None
    fraction = Fraction(number).limit_denominator(LARGEST_DENOMINATOR)
    # Among all fractions with large denominators, one is near a large number by chance.
    simple = abs(fraction.numerator) * fraction.denominator <= LARGEST_DENOMINATOR**2
    near = abs(fraction - Fraction(number)) <= SIMPLE_FRACTION_ERROR * abs(number)
    return fraction if simple and near else None


class _Reader:
    """Visits the nodes, operands first, and rewrites the arguments of jumps."""

    def __init__(self, model: Model) -> None:
        self._graph, self._integral = model.graph, IntegralExpressions(model)
        self.count = 0
        self.plain: dict[ExprId, ExprId] = {}  # This is each node as it is read outside all jumps.
        self._as_fractions: dict[ExprId, ExprId] = {}
        # These nodes have such a coefficient under no inner jump.
        self._has_fraction: set[ExprId] = set()

    def visit(self, node: ExprId) -> None:
        graph = self._graph
        operator, operands, data = graph.operator[node], graph.operands[node], graph.data[node]
        plain = [self.plain[operand] for operand in operands]
        if operator in op.JUMPS:
            deciding = operands[:1] if operator is op.IF else operands
            if not self._has_fraction.isdisjoint(deciding):
                plain[: len(deciding)] = map(self._read, deciding)
                self.count += 1
            if operator is op.IF and not self._has_fraction.isdisjoint(operands[1:]):
                self._has_fraction.add(node)
        elif not self._has_fraction.isdisjoint(operands) or any(
            map(simple_fraction, self._coefficients(node))
        ):
            self._has_fraction.add(node)
        self.plain[node] = graph.add(operator, tuple(plain), data)

    def _coefficients(self, node: ExprId) -> list[float]:
        graph, operator = self._graph, self._graph.operator[node]
        if operator is op.MULTIPLY or operator is op.DIVIDE:
            return [graph.value(operand) or 0.0 for operand in graph.operands[node]]
        if operator is op.POWER and graph.operands[node][0] in self._integral:  # It may be a root.
            return [graph.value(graph.operands[node][1]) or 0.0]
        return list(graph.data[node][:-1]) if operator is op.SUM else []

    def _read(self, root: ExprId) -> ExprId:
        """The argument of a jump, with its constants read as fractions too.

        An exponent is read so only on an integral base, as it makes the power harder to relax.
        """
        graph, read = self._graph, self._as_fractions
        for node in graph.reachable([root], read):
            operator, operands, data = graph.operator[node], graph.operands[node], graph.data[node]
            images = [read[operand] for operand in operands]
            if operator is op.SIGNED_POWER or (
                operator is op.POWER and operands[0] not in self._integral
            ):
                images[1] = self.plain[operands[1]]
            if operator is op.CONSTANT:
                read[node] = self._times(data[0], graph.constant(1.0)) or node
            elif operator is op.SUM:
                read[node] = self._sum(images, data)
            elif operator is op.IF:
                condition = graph.operands[self.plain[node]][0]
                read[node] = graph.apply(op.IF, condition, *images[1:])
            elif operator in op.JUMPS:
                read[node] = self.plain[node]
            else:
                read[node] = graph.add(operator, tuple(images), data)
        return read[root]

    def _sum(self, operands: list[ExprId], data: tuple[float, ...]) -> ExprId:
        terms = []
        for weight, operand in zip(data, (*operands, self._graph.constant(1.0)), strict=True):
            quotient = self._times(weight, operand)
            terms.append((operand, weight) if quotient is None else (quotient, 1.0))
        nodes, weights = zip(*terms, strict=True)
        return self._graph.add(op.SUM, nodes, (*weights, 0.0))

    def _times(self, number: float, node: ExprId) -> ExprId | None:
        """The node times the number's fraction; None if it has none."""
        graph, fraction = self._graph, simple_fraction(number)
        if fraction is None:
            return None
        multiple = graph.add(op.SUM, (node,), (float(fraction.numerator), 0.0))
        return graph.apply(op.DIVIDE, multiple, graph.constant(fraction.denominator))
