"""Intervals around the Taylor coefficients f^(k)(x) / k! of the functions in functions.py."""

from math import inf, isfinite

import numpy as np

from sbb.arrays import Floats
from sbb.jit.loader import kernel
from sbb.operators.functions_kernel import (
    ABS,
    ACOS,
    ACOSH,
    ASINH,
    ATAN,
    ATANH,
    COS,
    COSH,
    EXP,
    LOG,
    LOGISTIC,
    POWER,
    SIGNED_POWER,
    SIN,
    SINH,
    TAN,
    TANH,
    X_LOG_X,
    Function,
)
from sbb.operators.intervals_kernel import (
    Interval,
    add_down,
    add_up,
    divide_down,
    divide_up,
    hull,
    multiply,
    negate,
)
from sbb.operators.univariate_kernel import narrow_function


@kernel
def fetch(intervals: Floats, k: int) -> Interval:
    """Entry k of an array that holds each interval as two numbers in a row."""
    return intervals[2 * k], intervals[2 * k + 1]


@kernel
def store(intervals: Floats, k: int, value: Interval) -> None:
    intervals[2 * k], intervals[2 * k + 1] = value


@kernel
def add(a: Interval, b: Interval) -> Interval:
    return add_down(a[0], b[0]), add_up(a[1], b[1])


@kernel
def times(a: Interval, factor: float) -> Interval:
    return multiply(a, (factor, factor))


@kernel
def over(a: Interval, divisor: float) -> Interval:
    """For a positive divisor."""
    return divide_down(a[0], divisor), divide_up(a[1], divisor)


@kernel
def image(code: int, exponent: float, x: Interval) -> Interval:
    """The values of a function on the part of x where it is defined."""
    if code == POWER and (exponent == 0.0 or exponent == 1.0):
        return x if exponent else (1.0, 1.0)
    return narrow_function(Function(code, exponent), x, (-inf, inf))[1]


@kernel
def _of_power(code: int, p: float, x: Interval, degree: int, series: Floats) -> bool:
    """Coefficient k is (p choose k) x^(p - k). Left of 0, |x| and signed powers mirror that."""
    whole = code == POWER and p == np.floor(p)
    mirrored = code != POWER and x[1] < 0.0
    base = negate(x) if mirrored else x
    if not (base[0] > 0.0 or (whole and (p >= 0.0 or base[1] < 0.0))):
        return False
    factor = (-1.0, -1.0) if mirrored and code == SIGNED_POWER else (1.0, 1.0)
    for k in range(1, degree + 1):
        factor = over(multiply(factor, add((p, p), (1.0 - k, 1.0 - k))), k)
        factor = negate(factor) if mirrored else factor
        least, most = add((p, p), (-1.0 * k, -1.0 * k))
        power = image(POWER, least, base) if factor[0] or factor[1] else factor
        if least < most:
            power = hull(power, image(POWER, most, base))
        store(series, k, multiply(factor, power))
    return True


@kernel
def _of_sigmoid(code: int, degree: int, series: Floats) -> bool:
    """Match coefficients in f' = 1 + f^2 (tan), 1 - f^2 (tanh) or f - f^2 (logistic)."""
    value = fetch(series, 0)
    for k in range(degree):
        square = (0.0, 0.0)
        for j in range(k + 1):
            square = add(square, multiply(fetch(series, j), fetch(series, k - j)))
        rest = fetch(series, k) if code == LOGISTIC else (0.0, 0.0) if k else (1.0, 1.0)
        store(series, k + 1, over(add(rest, square if code == TAN else negate(square)), k + 1))
    return isfinite(value[0]) and isfinite(value[1])


@kernel
def _of_inverse(code: int, x: Interval, degree: int, series: Floats) -> bool:
    """These have f' = +-q^p with q = a + b x^2. Match coefficients in q f'' = p q' f'."""
    a = -1.0 if code == ACOSH else 1.0
    b = 1.0 if code == ATAN or code == ASINH or code == ACOSH else -1.0
    p = -1.0 if code == ATAN or code == ATANH else -0.5
    q = add((a, a), times(image(POWER, 2.0, x), b))
    if not q[0] > 0.0:
        return False
    store(series, 1, times(image(POWER, p, q), -1.0 if code == ACOS else 1.0))
    for k in range(degree - 1):
        newer = times(multiply(x, fetch(series, k + 1)), 2.0 * b * (p - k) * (k + 1))
        older = times(fetch(series, k), b * (2.0 * p - k + 1) * k)
        total = multiply(add(newer, older), image(POWER, -1.0, q))
        store(series, k + 2, over(total, (k + 1) * (k + 2)))
    return True


@kernel
def fill_series(code: int, exponent: float, x: Interval, degree: int, series: Floats) -> bool:
    """Returns whether the function is smooth on all of x. If not, only entry 0 holds."""
    value = image(code, exponent, x)
    store(series, 0, value)
    if code == POWER or code == SIGNED_POWER or code == ABS:
        return _of_power(code, 1.0 if code == ABS else exponent, x, degree, series)
    if code == LOG or code == X_LOG_X:
        shift = 0 if code == LOG else 1
        reciprocal, power = (divide_down(1.0, x[1]), divide_up(1.0, x[0])), (1.0, 1.0)
        for k in range(1 + shift, degree + 1):
            power = multiply(power, reciprocal)
            size = over(power, k * (k - 1) if shift else k)
            store(series, k, size if (k + shift) % 2 else negate(size))
        if shift:
            store(series, 1, add(image(LOG, 0.0, x), (1.0, 1.0)))
        return x[0] > 0.0
    if code == TAN or code == TANH or code == LOGISTIC:
        return _of_sigmoid(code, degree, series)
    if code == EXP or code == SINH or code == COSH or code >= SIN:  # f'' is f or -f
        if code != EXP:
            partner = SIN + COS - code if code >= SIN else SINH + COSH - code
            value = times(image(partner, 0.0, x), -1.0 if code == COS else 1.0)
        store(series, 1, value)
        for k in range(2, degree + 1):
            size = over(fetch(series, k - 2), k * (k - 1))
            store(series, k, negate(size) if code >= SIN else size)
        return True
    return _of_inverse(code, x, degree, series)
