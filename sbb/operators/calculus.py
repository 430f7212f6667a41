"""The derivatives of the smooth operators of one operand."""

import math
from collections.abc import Callable

import numpy as np

from sbb.operators import table as op

# The first and second derivative, from the argument x and the value y. Given NumPy scalars,
# they raise nothing.
DERIVATIVES: dict[op.Operator, Callable[[float, float], tuple[float, float]]] = {
    op.SQRT: lambda x, y: (0.5 / y, -0.25 / y**3),
    op.EXP: lambda x, y: (y, y),
    op.LOG: lambda x, y: (1 / x, -1 / x**2),
    op.LOG10: lambda x, y: (1 / (x * math.log(10)), -1 / (x**2 * math.log(10))),
    op.LOGISTIC: lambda x, y: (y * (1 - y), y * (1 - y) * (1 - 2 * y)),
    op.SIN: lambda x, y: (np.cos(x), -y),
    op.COS: lambda x, y: (-np.sin(x), -y),
    op.TAN: lambda x, y: (1 + y**2, 2 * y * (1 + y**2)),
    op.ASIN: lambda x, y: ((1 - x**2) ** -0.5, x * (1 - x**2) ** -1.5),
    op.ACOS: lambda x, y: (-((1 - x**2) ** -0.5), -x * (1 - x**2) ** -1.5),
    op.ATAN: lambda x, y: (1 / (1 + x**2), -2 * x / (1 + x**2) ** 2),
    op.SINH: lambda x, y: (np.cosh(x), y),
    op.COSH: lambda x, y: (np.sinh(x), y),
    op.TANH: lambda x, y: (1 - y**2, -2 * y * (1 - y**2)),
    op.ASINH: lambda x, y: ((x**2 + 1) ** -0.5, -x * (x**2 + 1) ** -1.5),
    op.ACOSH: lambda x, y: ((x**2 - 1) ** -0.5, -x * (x**2 - 1) ** -1.5),
    op.ATANH: lambda x, y: (1 / (1 - x**2), 2 * x / (1 - x**2) ** 2),
}
