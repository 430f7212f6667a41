"""Find the columns worth branching on, and score them."""

from math import inf, isfinite
from typing import NamedTuple

import numpy as np

from sbb.arrays import Codes, Floats, Ints
from sbb.jit.loader import entry, kernel
from sbb.lp.relaxation_kernel import is_violated, shortfall
from sbb.standard.box_kernel import splittable
from sbb.standard.form_kernel import (
    FLOOR,
    MAXIMUM,
    OVER,
    QUOTIENT,
    STEP,
    UNDER,
    Box,
    Form,
    is_perspective,
)
from sbb.tolerances import (
    INTEGRALITY,
    LEAST_PSEUDOCOST,
    LEAST_PSEUDOCOST_SHARE,
    SMALLEST_DIVISOR,
)

UNDEFINED = 1e30  # This is the violation of a term that has no value at the point.
WIDE = 1e15  # An interval that is wider than this is treated as infinite.
# These are the weights of a wide argument, across zero and not. Any other weighs at most 1.
WIDE_ACROSS_ZERO, WIDE_WEIGHT = 1e9, 1e6
DOWN, UP = 0, 1


class PseudocostSums(NamedTuple):
    """The gains for each unit of branching, and how many were summed; see `entry_of`.

    The sums over all columns are held as those of one more column.
    """

    total: Floats
    samples: Floats


class Candidates(NamedTuple):
    column: Ints
    score: Floats
    violation: Floats  # This and the next are workspace, by column.
    priced_violation: Floats


@kernel
def entry_of(column: int, direction: int) -> int:
    return 2 * column + direction


@kernel
def _entry_of_all(sums: PseudocostSums, direction: int) -> int:
    return entry_of(len(sums.samples) // 2 - 1, direction)


@kernel
def mean_of(sums: PseudocostSums, column: int, direction: int) -> float:
    """A column that was never branched on gets the mean of all."""
    k = entry_of(column, direction)
    k = k if sums.samples[k] else _entry_of_all(sums, direction)
    return sums.total[k] / sums.samples[k] if sums.samples[k] else 1.0


@entry
def observe(sums: PseudocostSums, column: int, direction: int, gain: float) -> None:
    """Writes `sums`."""
    if isfinite(gain):
        for k in (entry_of(column, direction), _entry_of_all(sums, direction)):
            sums.total[k] += max(gain, 0.0)
            sums.samples[k] += 1.0


@kernel
def _gains(pseudocosts: PseudocostSums, x: Floats, j: int, floor: float) -> tuple[float, float]:
    fraction = x[j] - np.floor(x[j])
    down = max(fraction * mean_of(pseudocosts, j, DOWN), floor)
    return down, max((1.0 - fraction) * mean_of(pseudocosts, j, UP), floor)


@entry
def expected_gains(
    pseudocosts: PseudocostSums, fractional: Ints, x: Floats, column: int, least_gain: float
) -> tuple[float, float]:
    """What it may cost to make x integral, in the lower and the upper child of a column.

    Each other column goes its cheaper way. Writes nothing.
    """
    others = 0.0
    for j in fractional:
        if j != column:
            down, up = _gains(pseudocosts, x, j, least_gain)
            others += min(down, up)
    down, up = _gains(pseudocosts, x, column, least_gain)
    return others + down, others + up


@entry
def score_fractional(
    integers: Ints,
    priority: Ints,
    x: Floats,
    pseudocosts: PseudocostSums,
    least_gain: float,
    candidates: Candidates,
) -> int:
    """Writes the fractional integers of the highest priority to `candidates`. Returns how many."""
    count, highest = 0, -(2**40)
    mean = mean_of(pseudocosts, len(x), DOWN) + mean_of(pseudocosts, len(x), UP)
    floor = max(LEAST_PSEUDOCOST_SHARE * mean + LEAST_PSEUDOCOST, least_gain)
    for k in range(len(integers)):
        j = integers[k]
        fraction = x[j] - np.floor(x[j])
        if not INTEGRALITY < fraction < 1.0 - INTEGRALITY or priority[k] < highest:
            continue
        if priority[k] > highest:
            count, highest = 0, priority[k]
        down, up = _gains(pseudocosts, x, j, floor)
        candidates.column[count], candidates.score[count] = j, down * up
        count += 1
    return count


@kernel
def _weight(box: Box, root: Box, x: Floats, j: int) -> float:
    """How much splitting an argument may help: more if it is wide and the point is central."""
    if not splittable(box, j):
        return 0.0
    width = box.upper[j] - box.lower[j]
    if width > WIDE:
        return WIDE_ACROSS_ZERO if box.lower[j] < 0.0 < box.upper[j] else WIDE_WEIGHT
    centrality = max(min(x[j] - box.lower[j], box.upper[j] - x[j]) / width, 0.05)
    extent = root.upper[j] - root.lower[j]
    if extent > WIDE:
        extent = max(width, abs(x[j]))
    return centrality * (width / extent) ** 0.5


@entry
def score_violated(
    form: Form,
    sides: Codes,
    box: Box,
    root: Box,
    x: Floats,
    prices: Floats,
    pseudocosts: PseudocostSums,
    candidates: Candidates,
) -> int:
    """Writes the arguments of the terms that x violates on these sides to `candidates`.

    Returns how many there are. A score adds up violation, priced violation and pseudocost.
    """
    terms, violation, priced = form.terms, candidates.violation, candidates.priced_violation
    for j in range(len(x)):
        violation[j] = priced[j] = 0.0
    for t in range(len(terms.kind)):
        if not sides[t]:
            continue
        kind, result, left, right = terms.kind[t], terms.result[t], terms.left[t], terms.right[t]
        gap = shortfall(terms, t, x)
        side = UNDER if gap > 0.0 else OVER
        if not abs(gap) < UNDEFINED:
            gap = UNDEFINED
        elif not is_violated(sides[t], gap, x[result]):
            continue
        open_ended = box.lower[result] == -inf if side == UNDER else box.upper[result] == inf
        if kind == FLOOR or kind == STEP:
            left = right = result
        elif kind == MAXIMUM:
            left = right = terms.difference[t]
        elif is_perspective(kind) and not sides[t] & side:
            continue
        elif kind == QUOTIENT and box.lower[right] < 0.0 < box.upper[right]:
            left = right
        on_left, on_right = _weight(box, root, x, left), _weight(box, root, x, right)
        bounded = (
            max(on_left, on_right) < WIDE_WEIGHT and not box.lower[right] < 0.0 < box.upper[right]
        )
        if on_left + on_right == 0.0 or (open_ended and bounded):  # The point is at a pole.
            if splittable(box, result):
                left = right = result
                on_left = on_right = 1.0
        for j, weight in ((left, on_left), (right, on_right)):
            if weight > 0.0:
                share = abs(gap) * weight / (on_left + on_right)
                violation[j] += share
                priced[j] += share * prices[result]
    count = 0
    most_violation = most_priced = most_gain = SMALLEST_DIVISOR
    for j in range(len(x)):
        if violation[j] > 0.0:
            width = min(box.upper[j] - box.lower[j], WIDE)
            gain = width * (mean_of(pseudocosts, j, DOWN) * mean_of(pseudocosts, j, UP)) ** 0.5
            known = pseudocosts.samples[entry_of(j, DOWN)] and pseudocosts.samples[entry_of(j, UP)]
            candidates.column[count], candidates.score[count] = j, gain if known else -1.0
            most_violation = max(most_violation, violation[j])
            most_priced = max(most_priced, priced[j])
            most_gain = max(most_gain, candidates.score[count])
            count += 1
    for k in range(count):
        j, gain = candidates.column[k], candidates.score[k]
        by_history = gain / most_gain if gain >= 0.0 else 1.0
        candidates.score[k] = violation[j] / most_violation + priced[j] / most_priced + by_history
    return count


@entry
def only_convex_terms_are_violated(form: Form, integers: Ints, x: Floats) -> bool:
    """Whether x is integral, and violates needed sides of terms, but only convex ones."""
    for j in integers:
        if abs(x[j] - np.floor(x[j] + 0.5)) > INTEGRALITY:
            return False
    violated = False
    for t in range(len(form.needed)):
        if form.needed[t]:
            gap = shortfall(form.terms, t, x)
            result = x[form.terms.result[t]]
            if is_violated(form.needed[t] & form.nonconvex[t], gap, result):
                return False
            violated = violated or is_violated(form.needed[t], gap, result)
    return violated
