"""Truth values and rounding, from the two discontinuous core operators: the step and floor."""

import math

from sbb.model import operators as op
from sbb.model.graph import Node
from sbb.reformulate.builder import Builder

LARGEST_DENOMINATOR = 10**6
RATIO_ERROR = 4e-16  # a coefficient this close to a fraction, relatively, stands for it


class Steps:
    """A truth value is a core expression that is 0 or 1. Below, [p] is the truth value of p."""

    def __init__(self, builder: Builder) -> None:
        self.builder = builder
        self.algebra = builder.algebra
        self.ranges = builder.ranges

    def nonnegative(self, x: Node) -> Node:
        algebra = self.algebra
        terms, constant, _ = self._clear_denominators(x)
        if terms and self._integral(terms):
            constant = float(math.floor(constant))
            if terms[min(terms)] < 0:
                # On integers [-n >= 0] = 1 - [n - 1 >= 0], so the two can share a step.
                opposite = {node: -weight for node, weight in terms.items()}
                return self.negation(self._step(algebra.graph.sum(opposite, -constant - 1)))
        return self._step(algebra.graph.sum(terms, constant))

    def _step(self, x: Node) -> Node:
        algebra = self.algebra
        lower, upper, integral = self.ranges[x]
        if lower >= 0:
            return algebra.one
        if upper < 0:
            return algebra.zero
        if integral and lower == -1 and upper == 0:
            return algebra.scale(x, 1.0, 1.0)
        return algebra.function(op.GREATER_EQUAL, x, algebra.zero)

    def nonpositive(self, x: Node) -> Node:
        return self.nonnegative(self.algebra.scale(x, -1.0))

    def negative(self, x: Node) -> Node:
        return self.negation(self.nonnegative(x))

    def positive(self, x: Node) -> Node:
        return self.negation(self.nonpositive(x))

    def is_zero(self, x: Node) -> Node:
        return self.negation(self.nonzero(x))

    def nonzero(self, x: Node) -> Node:
        return self.algebra.flat(self.algebra.add(self.positive(x), self.negative(x)))

    def sign(self, x: Node) -> Node:
        return self.algebra.subtract(self.positive(x), self.negative(x))

    def negation(self, truth: Node) -> Node:
        return self.algebra.flat(self.algebra.scale(truth, -1.0, 1.0))

    def both(self, first: Node, second: Node) -> Node:
        return first if first == second else self.algebra.flat(self.algebra.multiply(first, second))

    def select(self, truth: Node, then: Node, otherwise: Node) -> Node:
        if then == otherwise:
            return then
        multiply = self.algebra.multiply
        return self.algebra.add(multiply(truth, then), multiply(self.negation(truth), otherwise))

    def floor(self, x: Node) -> Node:
        algebra, graph = self.algebra, self.algebra.graph
        terms, constant, denominator = self._clear_denominators(x)
        integral = self._integral(terms)
        if integral and denominator == 1:
            return graph.sum(terms, float(math.floor(constant)))
        if denominator.bit_count() > 1:
            # 1/denominator is no float, and its rounding would move the jumps. With a whole
            # numerator n, floor(n/d) = floor((n + 1/2)/d), which is nowhere near a jump.
            if integral:
                numerator = graph.sum(terms, math.floor(constant) + 0.5)
                x = algebra.scale(numerator, 1 / denominator)
            else:
                x = self.builder.lift(graph.sum(terms, constant), float(denominator))
        return algebra.function(op.FLOOR, x)

    def ceiling(self, x: Node) -> Node:
        return self.algebra.scale(self.floor(self.algebra.scale(x, -1.0)), -1.0)

    def toward_zero(self, x: Node) -> Node:
        lower, upper, integral = self.ranges[self.algebra.flat(x)]
        if lower >= 0 or integral:
            return self.floor(x)
        if upper <= 0:
            return self.ceiling(x)
        return self.select(self.nonnegative(x), self.floor(x), self.ceiling(x))

    def nearest(self, x: Node) -> Node:
        """Halves go to the even neighbour: floor(x/2 + 1/4) + ceil(x/2 - 1/4)."""
        algebra = self.algebra
        if self.ranges[algebra.flat(x)].integral:
            return x
        return algebra.add(
            self.floor(algebra.scale(x, 0.5, 0.25)), self.ceiling(algebra.scale(x, 0.5, -0.25))
        )

    def _integral(self, terms: dict[Node, float]) -> bool:
        return all(weight % 1 == 0 and self.ranges[node].integral for node, weight in terms.items())

    def _clear_denominators(self, x: Node) -> tuple[dict[Node, float], float, int]:
        """The terms and constant of d*x, and d: the least that makes the coefficients whole.

        This undoes the rounding in x/49, which at x = 49 would fall short of 1. If the
        coefficients are not simple fractions, d is 1.
        """
        terms, constant = self.algebra.terms(x)
        common = 1
        for weight in terms.values():
            common = math.lcm(common, _denominator(weight))
            if not 0 < common <= LARGEST_DENOMINATOR:
                return terms, constant, 1
        if common == 1 or max(map(abs, (constant, *terms.values()))) * common > 2**53:
            return terms, constant, 1
        constant *= common
        if common.bit_count() > 1 and (denominator := _denominator(constant)):
            constant = round(constant * denominator) / denominator
        return {node: float(round(w * common)) for node, w in terms.items()}, constant, common


def _denominator(number: float) -> int:
    """That of the simple fraction that rounds to the number, by continued fractions; else 0."""
    size = abs(number)
    rest, previous, denominator = size % 1, 0, 1
    while abs(round(size * denominator) - size * denominator) > RATIO_ERROR * size * denominator:
        if rest * LARGEST_DENOMINATOR < 0.5:
            return 0
        whole, rest = divmod(1 / rest, 1)
        previous, denominator = denominator, int(whole) * denominator + previous
        if denominator > LARGEST_DENOMINATOR:
            return 0
    return denominator
