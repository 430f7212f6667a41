"""Every operator of the expression graph, with its meaning as the .nl format defines it."""

import math
import operator
from collections.abc import Callable
from dataclasses import dataclass

LIST = -1  # the arity of an operator that takes any number of operands


@dataclass(frozen=True, eq=False, repr=False)
class Operator:
    name: str
    code: int | None  # in .nl files
    arity: int
    # Raises ArithmeticError or ValueError outside the domain. None for the operators that the
    # evaluator treats itself: those with data, and those that may skip an operand.
    function: Callable[..., float] | None = None
    partial: bool = False  # undefined for some operands

    def __repr__(self) -> str:
        return self.name

    def __reduce__(self) -> str:
        """Operators are told apart by identity, so a copy or a pickle refers to the original."""
        return next(name for name, value in globals().items() if value is self)


def _logistic(x: float) -> float:
    small = math.exp(-abs(x))
    return (1.0 if x >= 0 else small) / (1.0 + small)


def _signed_power(x: float, exponent: float) -> float:
    return math.copysign(math.pow(abs(x), exponent), x) if x or exponent else 0.0


def _precision(x: float, digits: float) -> float:
    return float(f"{x:.{min(int(digits), 17) - 1}e}") if digits >= 1 else x


def _truncate(x: float, decimals: float) -> float:
    """Round, then step back if that moved away from zero: 0.29 stays 0.29 at two decimals."""
    rounded = round(x, int(decimals))
    if abs(rounded) <= abs(x):
        return rounded
    return round(rounded - math.copysign(10.0 ** -int(decimals), x), int(decimals))


def _all_different(*values: float) -> bool:
    return len(set(values)) == len(values)


# Leaves, and operators with data (see Graph).
CONSTANT = Operator("constant", None, 0)
VARIABLE = Operator("variable", None, 0)
SUM = Operator("sum", 54, LIST)
PIECEWISE_LINEAR = Operator("piecewise-linear", 64, 1)

MULTIPLY = Operator("*", 2, 2, operator.mul)
DIVIDE = Operator("/", 3, 2, operator.truediv, partial=True)
POWER = Operator("^", 5, 2, math.pow, partial=True)
SIGNED_POWER = Operator("signpow", 80, 2, _signed_power, partial=True)

ABS = Operator("abs", 15, 1, abs)
SQRT = Operator("sqrt", 39, 1, math.sqrt, partial=True)
EXP = Operator("exp", 44, 1, math.exp)
LOG = Operator("log", 43, 1, math.log, partial=True)
LOG10 = Operator("log10", 42, 1, math.log10, partial=True)
LOGISTIC = Operator("logistic", 79, 1, _logistic)
SIN = Operator("sin", 41, 1, math.sin)
COS = Operator("cos", 46, 1, math.cos)
TAN = Operator("tan", 38, 1, math.tan, partial=True)
ASIN = Operator("asin", 51, 1, math.asin, partial=True)
ACOS = Operator("acos", 53, 1, math.acos, partial=True)
ATAN = Operator("atan", 49, 1, math.atan)
ATAN2 = Operator("atan2", 48, 2, lambda y, x: math.atan2(y + 0.0, x + 0.0))  # -0.0 counts as 0
SINH = Operator("sinh", 40, 1, math.sinh)
COSH = Operator("cosh", 45, 1, math.cosh)
TANH = Operator("tanh", 37, 1, math.tanh)
ASINH = Operator("asinh", 50, 1, math.asinh)
ACOSH = Operator("acosh", 52, 1, math.acosh, partial=True)
ATANH = Operator("atanh", 47, 1, math.atanh, partial=True)

MIN = Operator("min", 11, LIST, lambda *values: min(values))
MAX = Operator("max", 12, LIST, lambda *values: max(values))
POSITIVE_DIFFERENCE = Operator("less", 6, 2, lambda a, b: max(a - b, 0.0))

FLOOR = Operator("floor", 13, 1, math.floor)
CEIL = Operator("ceil", 14, 1, math.ceil)
REMAINDER = Operator("mod", 4, 2, math.fmod, partial=True)
INTEGER_DIVIDE = Operator("div", 55, 2, lambda a, b: math.trunc(a / b), partial=True)
PRECISION = Operator("precision", 56, 2, _precision)
ROUND = Operator("round", 57, 2, lambda x, decimals: round(x, int(decimals)))
TRUNCATE = Operator("trunc", 58, 2, _truncate)

# Truth values are 1 and 0, and any nonzero operand counts as true.
LESS = Operator("<", 22, 2, operator.lt)
LESS_EQUAL = Operator("<=", 23, 2, operator.le)
EQUAL = Operator("==", 24, 2, operator.eq)
GREATER_EQUAL = Operator(">=", 28, 2, operator.ge)
GREATER = Operator(">", 29, 2, operator.gt)
NOT_EQUAL = Operator("!=", 30, 2, operator.ne)
NOT = Operator("not", 34, 1, operator.not_)
IFF = Operator("<==>", 73, 2, lambda a, b: bool(a) == bool(b))
COUNT = Operator("count", 59, LIST, lambda *values: sum(map(bool, values)))
NUMBER_OF = Operator("numberof", 60, LIST, lambda first, *rest: rest.count(first))
ALL_DIFFERENT = Operator("alldiff", 74, LIST, _all_different)

# These evaluate from left to right, and no further than they must.
IF = Operator("if", 35, 3)
ALL = Operator("forall", 70, LIST)
ANY = Operator("exists", 71, LIST)

OPERATORS = tuple(value for value in list(globals().values()) if isinstance(value, Operator))

# These can change by a finite amount when an operand changes by no more than a rounding error.
JUMPS = frozenset(
    (FLOOR, CEIL, REMAINDER, INTEGER_DIVIDE, PRECISION, ROUND, TRUNCATE, ATAN2)
    + (LESS, LESS_EQUAL, EQUAL, GREATER_EQUAL, GREATER, NOT_EQUAL)
    + (NOT, IFF, COUNT, NUMBER_OF, ALL_DIFFERENT, IF, ALL, ANY)
)
