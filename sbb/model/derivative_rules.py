"""The derivatives of one operator by its operands. A smooth function has its own in its table row.

Where there is no derivative, it is NaN. At a kink it is that of the active piece.
"""

import math
from collections.abc import Sequence

import numpy as np

from sbb.model.evaluate import apply
from sbb.operators import table as op
from sbb.operators.table import Operator, SmoothFunction
from sbb.tolerances import KINK_DISTANCE

Curvature = dict[tuple[int, int], float]  # It is indexed by pairs of operands, the earlier first.


_LINEAR_IN_PIECES = op.JUMPS | {
    *(op.CONSTANT, op.VARIABLE, op.SUM, op.PIECEWISE_LINEAR),
    *(op.ABS, op.MIN, op.MAX, op.POSITIVE_DIFFERENCE),
}


def slope(
    operator: Operator, x: Sequence[float], value: float, data: tuple[float, ...], k: int
) -> float:
    """The derivative by operand k, given the operands and the operator's value at them."""
    if math.isnan(value):
        return math.nan
    try:
        return _finite(_slope(operator, x, value, data, k))
    except (ArithmeticError, ValueError):
        return math.nan


def curvature(operator: Operator, x: Sequence[float], value: float) -> Curvature:
    """The second derivatives. Which of them are listed depends on the operator alone."""
    if isinstance(operator, SmoothFunction):
        return {(0, 0): _finite(_of_function(operator, x[0], value)[1])}
    with np.errstate(all="ignore"):
        seconds = _curvature(operator, list(map(np.float64, x)), np.float64(value))
    return {pair: math.nan if math.isnan(value) else _finite(s) for pair, s in seconds.items()}


def times(weight: float, value: float) -> float:
    """A product in which a weight of 0 wins, as a branch that is not taken may be undefined."""
    return weight * value if weight else 0.0


def _finite(number: float) -> float:
    return float(number) if math.isfinite(number) else math.nan


def _of_function(function: SmoothFunction, x: float, value: float) -> tuple[float, float]:
    if math.isnan(value):
        return math.nan, math.nan
    with np.errstate(all="ignore"):
        return function.derivatives(np.float64(x), np.float64(value))


def _slope(
    operator: Operator, x: Sequence[float], value: float, data: tuple[float, ...], k: int
) -> float:
    if isinstance(operator, SmoothFunction):
        return _of_function(operator, x[0], value)[0]
    a, b = x[0], x[-1]
    match operator:
        case op.SUM:
            return data[k]
        case op.MULTIPLY:
            return a if k else b
        case op.DIVIDE:
            return -value / b if k else 1 / b
        case op.POWER | op.SIGNED_POWER:
            base = a if operator is op.POWER else abs(a)
            if k:
                return value * math.log(base) if value else 0.0
            return b * math.pow(base, b - 1) if b else 0.0
        case op.ATAN2:
            return (-a if k else b) / (a * a + b * b)
        case op.ABS:
            return math.copysign(1.0, a) if a else 0.0
        case op.PIECEWISE_LINEAR:
            return data[2 * sum(a > corner for corner in data[1::2])]
        case op.POSITIVE_DIFFERENCE:
            return -float(a > b) if k else float(a > b)
        case op.REMAINDER:
            return round((value - a) / b, 0) if k else 1.0
        case op.MIN | op.MAX:
            return float(x[k] == value and k == x.index(value))
        case op.IF:
            return float(k == (1 if a else 2))
    if operator in op.JUMPS:  # Roundings, comparisons and logic are constant in pieces.
        return 0.0
    raise NotImplementedError(f"'{operator.name}' has no rule for its derivatives")


def _curvature(operator: Operator, x: Sequence[float], value: float) -> Curvature:
    """The numbers are NumPy's scalars, whose arithmetic raises nothing."""
    match operator:
        case op.MULTIPLY:
            return {(0, 1): 1.0}
        case op.DIVIDE:
            return {(0, 1): -1 / x[1] ** 2, (1, 1): 2 * value / x[1] ** 2}
        case op.POWER:
            return _curvature_of_power(x[0], x[1], value)
        case op.SIGNED_POWER:
            seconds = _curvature_of_power(abs(x[0]), x[1], abs(value))
            return seconds | {pair: np.sign(x[0]) * seconds[pair] for pair in [(0, 0), (1, 1)]}
        case op.ATAN2:
            a, b = x
            square = a**2 + b**2
            twist, mixed = 2 * a * b / square**2, (a**2 - b**2) / square**2
            return {(0, 0): -twist, (0, 1): mixed, (1, 1): twist}
    if operator in _LINEAR_IN_PIECES:
        return {}
    raise NotImplementedError(f"'{operator.name}' has no rule for its second derivatives")


def _curvature_of_power(base: float, exponent: float, value: float) -> Curvature:
    log = np.log(base)
    return {
        (0, 0): times(exponent * (exponent - 1), base ** (exponent - 2)),
        (0, 1): times(base ** (exponent - 1), 1 + exponent * log),
        (1, 1): times(value, log**2),
    }


def is_near_kink(
    operator: Operator, x: Sequence[float], value: float, data: tuple[float, ...], k: int
) -> bool:
    """Whether a tiny change of operand k may meet a kink, a jump, or the edge of a power."""
    match operator:
        case op.MULTIPLY | op.SUM:
            return False
        case op.POWER | op.SIGNED_POWER:
            base = x[0] if operator is op.POWER else abs(x[0])
            return base <= 0 if k else base == 0 and x[1] == 0
        case op.ABS:
            return not value > KINK_DISTANCE
        case op.ATAN2:
            return not (k or x[1] > 0 or abs(x[0]) > KINK_DISTANCE)
        case op.POSITIVE_DIFFERENCE:
            return _near(x[0], x[1])
        case op.MIN | op.MAX:
            return _near(x[k], value) and sum(_near(other, value) for other in x) != 1
        case op.PIECEWISE_LINEAR:
            return any(_near(x[0], corner) for corner in data[1::2])
        case op.REMAINDER:
            return _is_near_jump(op.INTEGER_DIVIDE, x, k)
        case op.IF if k:
            return False
    return operator in op.JUMPS and _is_near_jump(operator, x, k)


def _is_near_jump(operator: Operator, x: Sequence[float], k: int) -> bool:
    step = KINK_DISTANCE * max(1.0, abs(x[k]))
    # A test for equality changes at a single value, so try the nearby ones that it could be.
    tries = [x[k] - step, x[k] + step, *(other for other in (0.0, *x) if _near(other, x[k]))]
    return len({apply(operator, [*x[:k], moved, *x[k + 1 :]]) for moved in tries}) > 1


def _near(a: float, b: float) -> bool:
    return abs(a - b) <= KINK_DISTANCE * max(1.0, abs(a))
