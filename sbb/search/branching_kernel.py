"""Find the columns worth branching on, and score them."""

from math import inf, isfinite
from typing import NamedTuple

import numpy as np

from sbb.arrays import Codes, Floats, Ints
from sbb.jit.loader import entry, kernel
from sbb.lp.relaxation_kernel import shortfall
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
from sbb.tolerances import INTEGRALITY, TERM_VIOLATION

UNDEFINED = 1e30  # the violation of a term that has no value at the point


class Pseudocosts(NamedTuple):
    """The bound's gain for each unit of branching. Column j has entries 2j (down) and 2j + 1 (up).

    The last two entries total all columns.
    """

    total: Floats
    samples: Floats


class Candidates(NamedTuple):
    column: Ints
    score: Floats
    violation: Floats  # this and the next are by column
    priced_violation: Floats


@kernel
def _pseudocost(pseudocosts: Pseudocosts, column: int, up: int) -> float:
    k = (
        2 * column + up
        if pseudocosts.samples[2 * column + up]
        else len(pseudocosts.samples) - 2 + up
    )
    return pseudocosts.total[k] / pseudocosts.samples[k] if pseudocosts.samples[k] else 1.0


@entry
def observe(pseudocosts: Pseudocosts, column: int, up: int, gain: float) -> None:
    if isfinite(gain):
        for k in (2 * column + up, len(pseudocosts.samples) - 2 + up):
            pseudocosts.total[k] += max(gain, 0.0)
            pseudocosts.samples[k] += 1.0


@entry
def score_fractional(
    integers: Ints, priority: Ints, x: Floats, pseudocosts: Pseudocosts, candidates: Candidates
) -> int:
    """List the fractional integers of the highest priority. Returns how many there are."""
    count, highest = 0, -(2**40)
    floor = (
        1e-6 * (_pseudocost(pseudocosts, len(x), 0) + _pseudocost(pseudocosts, len(x), 1)) + 1e-12
    )
    for k in range(len(integers)):
        j = integers[k]
        fraction = x[j] - np.floor(x[j])
        if not INTEGRALITY < fraction < 1.0 - INTEGRALITY or priority[k] < highest:
            continue
        if priority[k] > highest:
            count, highest = 0, priority[k]
        down = max(fraction * _pseudocost(pseudocosts, j, 0), floor)
        up = max((1.0 - fraction) * _pseudocost(pseudocosts, j, 1), floor)
        candidates.column[count], candidates.score[count] = j, down * up
        count += 1
    return count


@kernel
def _blame(box: Box, root: Box, x: Floats, j: int) -> float:
    """How much splitting an argument may help: more if it is wide and the point is central."""
    if not splittable(box, j):
        return 0.0
    width = box.upper[j] - box.lower[j]
    if width > 1e15:
        return 1e9 if box.lower[j] < 0.0 < box.upper[j] else 1e6
    centrality = max(min(x[j] - box.lower[j], box.upper[j] - x[j]) / width, 0.05)
    extent = root.upper[j] - root.lower[j]
    if extent > 1e15:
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
    pseudocosts: Pseudocosts,
    candidates: Candidates,
) -> int:
    """List the arguments of the terms that x violates on these sides. Returns how many."""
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
        elif not sides[t] & side or abs(gap) <= TERM_VIOLATION * max(abs(x[result]), 1e-3):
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
        on_left, on_right = _blame(box, root, x, left), _blame(box, root, x, right)
        bounded = max(on_left, on_right) < 1e6 and not box.lower[right] < 0.0 < box.upper[right]
        if on_left + on_right == 0.0 or (open_ended and bounded):  # at a pole
            if splittable(box, result):
                left = right = result
                on_left = on_right = 1.0
        for j, blame in ((left, on_left), (right, on_right)):
            if blame > 0.0:
                share = abs(gap) * blame / (on_left + on_right)
                violation[j] += share
                priced[j] += share * prices[result]
    count, most_violation, most_priced, most_gain = 0, 1e-300, 1e-300, 1e-300
    for j in range(len(x)):
        if violation[j] > 0.0:
            width = min(box.upper[j] - box.lower[j], 1e15)
            gain = width * (_pseudocost(pseudocosts, j, 0) * _pseudocost(pseudocosts, j, 1)) ** 0.5
            known = pseudocosts.samples[2 * j] and pseudocosts.samples[2 * j + 1]
            candidates.column[count], candidates.score[count] = j, gain if known else -1.0
            most_violation, most_priced = (
                max(most_violation, violation[j]),
                max(most_priced, priced[j]),
            )
            most_gain = max(most_gain, candidates.score[count])
            count += 1
    for k in range(count):
        j, gain = candidates.column[k], candidates.score[k]
        by_history = gain / most_gain if gain >= 0.0 else 1.0
        candidates.score[k] = violation[j] / most_violation + priced[j] / most_priced + by_history
    return count


@entry
def is_convex_residue(form: Form, integers: Ints, x: Floats) -> bool:
    """Whether x is whole, and violates needed sides of terms, but only convex ones."""
    for j in integers:
        if abs(x[j] - np.floor(x[j] + 0.5)) > INTEGRALITY:
            return False
    violated = False
    for t in range(len(form.needed)):
        if form.needed[t]:
            gap = shortfall(form.terms, t, x)
            side = UNDER if gap > 0.0 else OVER
            if form.needed[t] & side and abs(gap) > TERM_VIOLATION * max(
                abs(x[form.terms.result[t]]), 1e-3
            ):
                if form.nonconvex[t] & side:
                    return False
                violated = True
    return violated
