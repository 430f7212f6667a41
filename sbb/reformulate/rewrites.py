"""Each operator in terms of the core operators."""

import math
from collections.abc import Callable
from functools import reduce
from itertools import combinations

from sbb.limits import polling
from sbb.model.evaluate import apply
from sbb.model.graph import ExprId
from sbb.operators import table as op
from sbb.operators.facts import POSITIVE
from sbb.operators.table import Operator, SmoothFunction
from sbb.reformulate.builder import Builder
from sbb.reformulate.steps import Steps

FLOAT_DIGITS = 17.0  # Rounding to this many significant digits changes no float.
FLOAT_DECIMALS = 300  # Rounding to more decimals than this is taken to change nothing.

COMPARISONS = (op.LESS, op.LESS_EQUAL, op.EQUAL, op.GREATER_EQUAL, op.GREATER, op.NOT_EQUAL)


class NoCoreForm(ValueError):
    """The model has no exact core form."""


class Rewriter:
    """Rewrites one node at a time, given its operands in core form.

    A *guard* is a truth value that says whether the node is evaluated at all. Where it is 0, the
    result has to be defined, and its value does not matter.
    """

    def __init__(self, builder: Builder) -> None:
        self.builder = builder
        self.graph = builder.graph
        self.algebra = algebra = builder.algebra
        self.steps = steps = Steps(builder)
        # A guarded argument of log equals either the expression that it maps to here, or 1.
        self._stands_for: dict[ExprId, ExprId] = {}
        self._partial_rules: dict[Operator, Callable[..., ExprId]] = {
            op.DIVIDE: self._divide,
            op.POWER: self._power,
            op.SIGNED_POWER: self._signed_power,
            op.SQRT: lambda guard, x: self._constant_power(guard, x, 0.5),
            op.LOG10: lambda guard, x: algebra.divide(
                self._function(guard, op.LOG, x), self._log_of_ten()
            ),
            op.INTEGER_DIVIDE: self._integer_divide,
            op.REMAINDER: lambda guard, a, b: algebra.subtract(
                a, algebra.multiply(b, self._integer_divide(guard, a, b))
            ),
        }
        self._total_rules: dict[Operator, Callable[..., ExprId]] = {
            op.MULTIPLY: self._multiply,
            op.ABS: self._abs,
            op.ATAN2: self._atan2,
            op.MAX: self._max,
            op.MIN: self._min,
            op.POSITIVE_DIFFERENCE: lambda a, b: self._max(algebra.subtract(a, b), algebra.zero),
            op.FLOOR: steps.floor,
            op.CEIL: steps.ceiling,
            op.ROUND: lambda x, decimals: self._at_decimals(steps.nearest, x, decimals),
            op.TRUNCATE: lambda x, decimals: self._at_decimals(steps.toward_zero, x, decimals),
            op.PRECISION: self._precision,
            op.LESS: lambda a, b: steps.negative(algebra.subtract(a, b)),
            op.LESS_EQUAL: lambda a, b: steps.nonpositive(algebra.subtract(a, b)),
            op.EQUAL: self._equal,
            op.GREATER_EQUAL: lambda a, b: steps.nonnegative(algebra.subtract(a, b)),
            op.GREATER: lambda a, b: steps.positive(algebra.subtract(a, b)),
            op.NOT_EQUAL: lambda a, b: steps.nonzero(algebra.subtract(a, b)),
            op.NUMBER_OF: lambda x, *others: algebra.add(*[self._equal(x, y) for y in others]),
            op.ALL_DIFFERENT: self._all_different,
            # The operands of these three are truth values already.
            op.NOT: steps.negation,
            op.IFF: lambda a, b: steps.select(a, b, steps.negation(b)),
            op.COUNT: algebra.add,
        }

    def rewrite(self, node: ExprId, operands: list[ExprId], guard: ExprId) -> ExprId:
        graph = self.graph
        operator, data = graph.operator[node], graph.data[node]
        values = [graph.data[k][0] for k in operands if graph.operator[k] is op.CONSTANT]
        if len(values) == len(operands):
            if (constant := self.algebra.folded(operator, values, data)) is not None:
                return constant
            if graph.partial[node] and math.isnan(apply(operator, values, data)):
                return self._undefined(guard)
        if not all(map(math.isfinite, values)):
            return self._with_infinity(node, operands, guard)
        if operator is op.SUM:
            return self.algebra.combine(operands, data[:-1], data[-1])
        if operator is op.PIECEWISE_LINEAR:
            return self._piecewise_linear(operands[0], data)
        if rule := self._total_rules.get(operator):
            return rule(*operands)
        if rule := self._partial_rules.get(operator):
            return rule(guard, *operands)
        if isinstance(operator, SmoothFunction) and operator.is_core:
            return self._function(guard, operator, operands[0])
        raise NotImplementedError(f"'{operator.name}' is no core operator, and has no rewrite")

    def _with_infinity(self, node: ExprId, operands: list[ExprId], guard: ExprId) -> ExprId:
        """An infinite constant means something in comparisons, min and max, and as a divisor."""
        operator = self.graph.operator[node]
        values = [self.graph.value(operand) or 0.0 for operand in operands]
        value = apply(operator, values, self.graph.data[node])
        if not math.isnan(value):
            if operator in COMPARISONS or operator is op.DIVIDE:
                return self.graph.constant(value)
            if operator is op.MIN or operator is op.MAX:
                finite = [k for k, v in zip(operands, values, strict=True) if math.isfinite(v)]
                return self.rewrite(node, finite, guard)
        raise NoCoreForm(f"an infinite constant is an operand of '{operator.name}'")

    def _log_of_ten(self) -> ExprId:
        return self.algebra.function(op.LOG, self.graph.constant(10.0))

    # Partial operators.

    def _undefined(self, condition: ExprId) -> ExprId:
        self.builder.forbid("_undefined", condition)
        return self.algebra.zero

    def _guarded(self, guard: ExprId, x: ExprId, domain: tuple[float, float] = POSITIVE) -> ExprId:
        """x where the guard holds, and a point of the domain elsewhere."""
        if guard == self.algebra.one:
            return x
        lower, upper = domain
        known = self.builder.ranges[self.algebra.flat(x)]
        if lower < known.lower and (known.upper < upper or upper == math.inf):
            return x
        if upper == math.inf:
            inside = lower + 1
        elif lower == -math.inf:
            inside = upper - 1
        else:
            inside = (lower + upper) / 2
        return self.steps.select(guard, x, self.graph.constant(inside))

    def _function(self, guard: ExprId, operator: SmoothFunction, x: ExprId) -> ExprId:
        if operator.partial:
            given, x = x, self.algebra.flat(self._guarded(guard, x, operator.domain))
            if operator is op.LOG and guard != self.algebra.one:
                self._stands_for[x] = self.algebra.flat(given)
            if (value := self.graph.value(x)) is not None and math.isnan(apply(operator, [value])):
                return self._undefined(guard)
        return self.algebra.function(operator, x)

    def _multiply(self, a: ExprId, b: ExprId) -> ExprId:
        """x log(g) is g log(g) if g is either x or 1, and only the latter has a bound near 0."""
        graph, algebra = self.graph, self.algebra
        for other, logarithm in ((a, b), (b, a)) if self._stands_for else ():
            scale, logarithm = algebra.factor(algebra.flat(logarithm))
            if graph.operator[logarithm] is op.LOG:
                (argument,) = graph.operands[logarithm]
                factor, other = algebra.factor(algebra.flat(other))
                if self._stands_for.get(argument) == other:
                    return algebra.scale(
                        algebra.scale(algebra.multiply(argument, logarithm), factor), scale
                    )
        return algebra.multiply(a, b)

    def _divide(self, guard: ExprId, numerator: ExprId, denominator: ExprId) -> ExprId:
        denominator = self.algebra.flat(denominator)
        if denominator == self.algebra.zero:
            return self._undefined(guard)
        if self.graph.value(denominator) is None:
            denominator = self._guarded(guard, denominator)
        return self.algebra.divide(numerator, denominator)

    def _integer_divide(self, guard: ExprId, a: ExprId, b: ExprId) -> ExprId:
        algebra, ranges = self.algebra, self.builder.ranges
        a, b = algebra.flat(a), algebra.flat(b)
        if ranges[a].integral and ranges[b].integral and self.graph.value(b) is None:
            # Half a unit away from zero changes no result, and keeps the quotient off the jumps.
            a = algebra.combine((a, self.steps.nonnegative(a)), (1.0, 1.0), -0.5)
        return self.steps.toward_zero(self._divide(guard, a, b))

    def _constant_power(self, guard: ExprId, base: ExprId, exponent: float) -> ExprId:
        if exponent < 0 or not exponent.is_integer():
            base = self.algebra.flat(self._guarded(guard, base))
            value = self.graph.value(base)
            if value is not None and math.isnan(apply(op.POWER, [value, exponent])):
                return self._undefined(guard)
        return self.algebra.power(base, exponent)

    def _power(self, guard: ExprId, x: ExprId, y: ExprId) -> ExprId:
        algebra, steps = self.algebra, self.steps
        y = algebra.flat(y)
        if (exponent := self.graph.value(y)) is not None:
            return self._constant_power(guard, x, exponent)
        x = algebra.flat(x)
        if self.graph.operator[x] is op.EXP:
            return algebra.function(op.EXP, algebra.multiply(y, self.graph.operands[x][0]))
        # |x|^y, with 1 standing in for a base of 0.
        zero, negative = steps.is_zero(x), steps.negative(x)
        size = algebra.flat(algebra.add(self._abs(x), zero))
        if negative == algebra.zero:
            self._stands_for[size] = x
        result = algebra.function(op.EXP, self._multiply(y, algebra.function(op.LOG, size)))
        if zero != algebra.zero:
            self._undefined(steps.both(guard, steps.both(zero, steps.negative(y))))
            result = algebra.multiply(result, steps.negation(steps.both(zero, steps.positive(y))))
        if negative != algebra.zero:
            integral = steps.floor(y)
            fractional = steps.positive(algebra.subtract(y, integral))
            self._undefined(steps.both(guard, steps.both(negative, fractional)))
            odd = algebra.combine(
                (integral, steps.floor(algebra.scale(integral, 0.5))), (1.0, -2.0)
            )
            sign = algebra.scale(algebra.multiply(negative, odd), -2.0, 1.0)
            result = algebra.multiply(result, sign)
        return result

    def _signed_power(self, guard: ExprId, x: ExprId, y: ExprId) -> ExprId:
        y = self.algebra.flat(y)
        exponent = self.graph.value(y)
        if exponent is not None and exponent % 2 == 1:
            return self._constant_power(guard, x, exponent)
        if exponent is not None and exponent > 0:
            return self.algebra.function(op.SIGNED_POWER, x, y)
        return self.algebra.multiply(self.steps.sign(x), self._power(guard, self._abs(x), y))

    # Total operators.

    def _abs(self, x: ExprId) -> ExprId:
        x = self.algebra.flat(x)
        lower, upper, _ = self.builder.ranges[x]
        if lower >= 0:
            return x
        return self.algebra.scale(x, -1.0) if upper <= 0 else self.algebra.function(op.ABS, x)

    def _max(self, *operands: ExprId) -> ExprId:
        return reduce(lambda a, b: self.algebra.function(op.MAX, a, b), operands)

    def _min(self, *operands: ExprId) -> ExprId:
        scale = self.algebra.scale
        return scale(self._max(*[scale(operand, -1.0) for operand in operands]), -1.0)

    def _piecewise_linear(self, x: ExprId, data: tuple[float, ...]) -> ExprId:
        """The mean of the outer slopes times x, plus half of each bend times |x - b| - |b|."""
        algebra, slopes = self.algebra, data[::2]
        nodes, weights = [x, x], [slopes[0] / 2, slopes[-1] / 2]
        for left, at, right in zip(slopes, data[1::2], slopes[1:], strict=False):
            kink = algebra.scale(self._abs(algebra.scale(x, 1.0, -at)), 1.0, -abs(at))
            nodes += kink, kink
            weights += right / 2, -left / 2
        return algebra.combine(nodes, weights)

    def _atan2(self, y: ExprId, x: ExprId) -> ExprId:
        algebra, steps = self.algebra, self.steps
        eighth_turn, upright = algebra.function(op.ATAN, algebra.one), steps.is_zero(x)
        vertical = algebra.multiply(algebra.scale(steps.sign(y), 2.0), eighth_turn)
        if upright != algebra.zero and steps.is_zero(y) == algebra.zero:
            return algebra.subtract(vertical, algebra.function(op.ATAN, algebra.divide(x, y)))
        angle = algebra.function(op.ATAN, algebra.divide(y, algebra.add(x, upright)))
        eighths = algebra.multiply(
            steps.negative(x), algebra.scale(steps.nonnegative(y), 8.0, -4.0)
        )
        return algebra.add(
            steps.select(upright, vertical, angle), algebra.multiply(eighths, eighth_turn)
        )

    def _at_decimals(
        self, to_integer: Callable[[ExprId], ExprId], x: ExprId, decimals: ExprId
    ) -> ExprId:
        algebra = self.algebra
        count = algebra.flat(self.steps.toward_zero(decimals))
        if (known := self.graph.value(count)) is not None:
            if abs(known) > FLOAT_DECIMALS:
                return x if known > 0 else algebra.zero
            unit = algebra.power(self.graph.constant(10.0), abs(known))
            if known < 0:
                return algebra.multiply(to_integer(algebra.divide(x, unit)), unit)
        else:
            unit = algebra.function(op.EXP, algebra.multiply(count, self._log_of_ten()))
        return algebra.divide(to_integer(algebra.multiply(x, unit)), unit)

    def _precision(self, x: ExprId, digits: ExprId) -> ExprId:
        algebra, steps = self.algebra, self.steps
        rounds = steps.both(
            steps.nonnegative(algebra.scale(digits, 1.0, -1.0)),
            steps.negative(algebra.scale(digits, 1.0, -FLOAT_DIGITS)),
        )
        if rounds == algebra.zero:
            return x
        logarithm = algebra.function(op.LOG, algebra.add(self._abs(x), steps.is_zero(x)))
        decade = steps.floor(algebra.divide(logarithm, self._log_of_ten()))
        decimals = algebra.combine((steps.floor(digits), decade), (1.0, -1.0), -1.0)
        return steps.select(rounds, self._at_decimals(steps.nearest, x, decimals), x)

    def _equal(self, a: ExprId, b: ExprId) -> ExprId:
        return self.steps.is_zero(self.algebra.subtract(a, b))

    def _all_different(self, *operands: ExprId) -> ExprId:
        ties = [self._equal(a, b) for a, b in polling(combinations(operands, 2))]
        return self.steps.nonpositive(self.algebra.add(*ties))
