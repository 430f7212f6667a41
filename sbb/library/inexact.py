"""The elements of an `Affine` whose numbers an operation would round.

An element without terms is never among them: it is a plain number, and is computed as one.
"""

import math
from collections.abc import Callable

import numpy as np

from sbb.arrays import Floats
from sbb.library.affine import Affine
from sbb.library.labels import Positions
from sbb.operators.rounding import is_exact_product, is_exact_quotient, is_exact_sum


def products(part: Affine, factors: Floats) -> Positions:
    return _scaled(part, factors, lambda a, b: abs(a) == 1 or is_exact_product(a, b))


def quotients(part: Affine, divisors: Floats) -> Positions:
    return _scaled(part, divisors, is_exact_quotient)


def _scaled(part: Affine, by: Floats, is_exact: Callable[[float, float], bool]) -> Positions:
    start, weights, constants = part.start.tolist(), part.weight.tolist(), part.constant.tolist()
    found = [
        k
        for k, number in enumerate(by.tolist())
        if start[k] < start[k + 1] and abs(number) != 1 and math.isfinite(number)
        if not all(is_exact(a, number) for a in (*weights[start[k] : start[k + 1]], constants[k]))
    ]
    return np.array(found, np.intp)


def summands(part: Affine, targets: Positions, count: int) -> Positions:
    """All elements of each sum in which like terms, or the constants, don't add up exactly."""
    owners = targets.repeat(part.lengths)
    like: dict[tuple[int, int | None], list[float]] = {}
    for target, node, weight in zip(
        owners.tolist(), part.node.tolist(), part.weight.tolist(), strict=True
    ):
        like.setdefault((target, node), []).append(weight)
    has_terms = np.bincount(owners, minlength=count) > 0
    for k in np.flatnonzero((part.constant != 0) & has_terms[targets]).tolist():
        like.setdefault((int(targets[k]), None), []).append(float(part.constant[k]))
    rounds = np.zeros(count, bool)
    for (target, _), numbers in like.items():
        if len(numbers) > 1 and not _adds_exactly(numbers):
            rounds[target] = True
    return np.flatnonzero(rounds[targets] & ((part.lengths > 0) | (part.constant != 0)))


def _adds_exactly(numbers: list[float]) -> bool:
    """Whether every partial sum is exact, since `Affine.totals` adds them one by one."""
    total = 0.0
    for number in numbers:
        if not is_exact_sum(total, number):
            return False
        total += number
    return True
