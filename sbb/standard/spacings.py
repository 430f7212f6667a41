"""How near the argument of a step or floor can come to a jump without being on it."""

import math

from sbb.model.graph import ExprId
from sbb.model.model import Model
from sbb.model.ranges import Range, Ranges
from sbb.operators import table as op

LARGEST_DENOMINATOR = 10**6


class Spacings:
    """`spacings[node]` is the least distance of its values from an integer, other than 0.

    It is 1 / d if each value is a fraction with a denominator up to d, and 0 if none is known.
    """

    def __init__(self, model: Model) -> None:
        self._graph, variables = model.graph, model.variables
        self._ranges = Ranges(model.graph, lambda index: Range.of(variables[index]))
        self._denominators: dict[ExprId, float] = {}

    def __getitem__(self, root: ExprId) -> float:
        for node in self._graph.due(root, self._denominators):
            bound = 1 if self._ranges[node].integral else self._largest_denominator(node)
            self._denominators[node] = bound if bound <= LARGEST_DENOMINATOR else math.inf
        return 1.0 / self._denominators[root]

    def _largest_denominator(self, node: ExprId) -> float:
        graph = self._graph
        operator, operands, data = graph.operator[node], graph.operands[node], graph.data[node]
        below = [float(self._denominators[operand]) for operand in operands]
        if operator is op.SUM or operator is op.CONSTANT:
            # The denominators of floats are powers of two, so the largest is a common one.
            common = max(float(number).as_integer_ratio()[1] for number in data)
            return min(common, LARGEST_DENOMINATOR + 1) * math.prod(below)
        if operator is op.MULTIPLY or operator is op.ABS or operator is op.MAX:
            return math.prod(below)
        if operator is op.DIVIDE:  # (a / b) / (c / d) is a d / (b c).
            lower, upper, _ = self._ranges[operands[1]]
            return below[0] * max(-lower * below[1], upper * below[1], 1.0)
        return math.inf
