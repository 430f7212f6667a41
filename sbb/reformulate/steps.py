"""Truth values and rounding, from the two discontinuous core operators: the step and floor."""

import heapq
import math
from fractions import Fraction

from sbb.model.graph import ExprId, Graph
from sbb.model.simple_fractions import LARGEST_DENOMINATOR
from sbb.operators import table as op
from sbb.operators.rounding import float_down, is_exact_sum
from sbb.reformulate.builder import Builder


class Steps:
    """A truth value is a core expression that is 0 or 1. Below, [p] is the truth value of p."""

    def __init__(self, builder: Builder) -> None:
        self.builder = builder
        self.algebra = builder.algebra
        self.ranges = builder.ranges

    def nonnegative(self, x: ExprId) -> ExprId:
        algebra = self.algebra
        terms, constant, _ = self._clear_denominators(x)
        if terms and self._integral(terms):
            constant = float(math.floor(constant))
            if terms[min(terms)] < 0 and is_exact_sum(constant, 1.0):
                # On integers [-n >= 0] = 1 - [n - 1 >= 0], so the two can share a step.
                opposite = {node: -weight for node, weight in terms.items()}
                return self.negation(self._step(algebra.graph.sum(opposite, -constant - 1)))
        return self._step(algebra.graph.sum(terms, constant))

    def _step(self, x: ExprId) -> ExprId:
        algebra = self.algebra
        lower, upper, integral = self.ranges[x]
        if lower >= 0:
            return algebra.one
        if upper < 0:
            return algebra.zero
        if integral and lower == -1 and upper == 0:
            return algebra.scale(x, 1.0, 1.0)
        return algebra.function(op.GREATER_EQUAL, x, algebra.zero)

    def nonpositive(self, x: ExprId) -> ExprId:
        return self.nonnegative(self.algebra.scale(x, -1.0))

    def negative(self, x: ExprId) -> ExprId:
        return self.negation(self.nonnegative(x))

    def positive(self, x: ExprId) -> ExprId:
        return self.negation(self.nonpositive(x))

    def is_zero(self, x: ExprId) -> ExprId:
        return self.negation(self.nonzero(x))

    def nonzero(self, x: ExprId) -> ExprId:
        return self.algebra.flat(self.algebra.add(self.positive(x), self.negative(x)))

    def sign(self, x: ExprId) -> ExprId:
        return self.algebra.subtract(self.positive(x), self.negative(x))

    def negation(self, truth: ExprId) -> ExprId:
        return self.algebra.flat(self.algebra.scale(truth, -1.0, 1.0))

    def both(self, first: ExprId, second: ExprId) -> ExprId:
        return first if first == second else self.algebra.flat(self.algebra.multiply(first, second))

    def select(self, truth: ExprId, then: ExprId, otherwise: ExprId) -> ExprId:
        if then == otherwise:
            return then
        multiply = self.algebra.multiply
        return self.algebra.add(multiply(truth, then), multiply(self.negation(truth), otherwise))

    def floor(self, x: ExprId) -> ExprId:
        algebra, graph = self.algebra, self.algebra.graph
        terms, constant, denominator = self._clear_denominators(x)
        integral = self._integral(terms)
        if integral and denominator == 1:
            return graph.sum(terms, float(math.floor(constant)))
        if denominator.bit_count() > 1:  # Then 1 / denominator is no float.
            x = algebra.unfolded(graph.sum(terms, constant), denominator)
        return algebra.function(op.FLOOR, x)

    def ceiling(self, x: ExprId) -> ExprId:
        return self.algebra.scale(self.floor(self.algebra.scale(x, -1.0)), -1.0)

    def toward_zero(self, x: ExprId) -> ExprId:
        lower, upper, integral = self.ranges[self.algebra.flat(x)]
        if lower >= 0 or integral:
            return self.floor(x)
        if upper <= 0:
            return self.ceiling(x)
        return self.select(self.nonnegative(x), self.floor(x), self.ceiling(x))

    def nearest(self, x: ExprId) -> ExprId:
        """Halves go to the even neighbour: floor(x/2 + 1/4) + ceil(x/2 - 1/4)."""
        algebra = self.algebra
        if self.ranges[algebra.flat(x)].integral:
            return x
        return algebra.add(
            self.floor(algebra.scale(x, 0.5, 0.25)), self.ceiling(algebra.scale(x, 0.5, -0.25))
        )

    def _integral(self, terms: dict[ExprId, float]) -> bool:
        return all(weight % 1 == 0 and self.ranges[node].integral for node, weight in terms.items())

    def _clear_denominators(self, x: ExprId) -> tuple[dict[ExprId, float], float, int]:
        """The terms and constant of d*x, and d: the least that makes the coefficients integral.

        If d would be large, it is 1. Beside integral terms the constant is rounded down, which
        moves no jump.
        """
        flat = self.algebra.flat(x)
        terms, constant = _exact_terms(self.algebra.graph, flat)
        common = math.lcm(*(weight.denominator for weight in terms.values()))
        if all(self.ranges[node].integral for node in terms):
            constant = Fraction(math.floor(constant * common), common)
        elif (constant * common).denominator.bit_count() > 1:
            common = math.lcm(common, constant.denominator)
        numbers = [common * number for number in (*terms.values(), constant)]
        if common > LARGEST_DENOMINATOR or any(float_down(number) != number for number in numbers):
            return *self.algebra.terms(flat), 1
        return dict(zip(terms, map(float, numbers), strict=False)), float(numbers[-1]), common


def _exact_terms(graph: Graph, root: ExprId) -> tuple[dict[ExprId, Fraction], Fraction]:
    """The coefficients and the constant, with all sums and divisions by constants opened."""
    terms, constant = dict[ExprId, Fraction](), Fraction(0)
    weights, pending = {root: Fraction(1)}, [-root]
    while pending:  # Users come before operands, so a node is opened with its whole weight.
        node = -heapq.heappop(pending)
        operator, operands, weight = graph.operator[node], graph.operands[node], weights[node]
        if operator is op.SUM or operator is op.CONSTANT:
            *factors, offset = map(Fraction, graph.data[node])
            constant += weight * offset
        elif operator is op.DIVIDE and (divisor := graph.value(operands[1])):
            factors = [1 / Fraction(divisor)]
        else:
            terms[node], factors = weight, []
        for operand, factor in zip(operands, factors, strict=False):
            if operand not in weights:
                heapq.heappush(pending, -operand)
            weights[operand] = weights.get(operand, 0) + weight * factor
    return {node: weight for node, weight in terms.items() if weight}, constant
