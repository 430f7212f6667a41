"""Cuts from what probing found: implied bounds, cliques, and perspective cuts."""

from math import inf
from typing import NamedTuple

from sbb.arrays import Floats, Ints
from sbb.domain.probing_kernel import Implications
from sbb.jit.loader import entry, kernel
from sbb.lp.aggregator_kernel import RowAggregator, add_entry, add_to_side, clear, emit
from sbb.lp.row_buffer_kernel import RowBuffer
from sbb.operators.functions_kernel import enclose
from sbb.operators.intervals_kernel import add_down, multiply_down
from sbb.operators.univariate_kernel import estimate_function
from sbb.standard.form_kernel import OVER, UNDER, Box, Form, is_function
from sbb.standard.terms_kernel import function_of, interval_of

VIOLATED = 1e-4


class Conflicts(NamedTuple):
    """For each literal, those that can't hold with it."""

    start: Ints
    other: Ints
    votes: Ints  # zeros, as room to work in


class Switches(NamedTuple):
    """For each column, a literal that fixes it, or -1; and the value that it is fixed at."""

    literal: Ints
    value: Floats


@kernel
def _truth(literal: int, x: Floats) -> float:
    return x[literal // 2] if literal % 2 else 1.0 - x[literal // 2]


@kernel
def _add_literal(total: RowAggregator, literal: int, weight: float) -> None:
    add_entry(total, literal // 2, weight, 1.0 if literal % 2 else -1.0)
    add_to_side(total, weight, 0.0 if literal % 2 else -1.0)


@entry
def implied_bound_cuts(
    found: Implications, box: Box, x: Floats, total: RowAggregator, cuts: RowBuffer
) -> None:
    """If a literal implies x <= b, then x <= upper - (upper - b) * literal; likewise from below."""
    for k in range(found.used[0]):
        literal, j = found.literal[k], found.column[k]
        truth = _truth(literal, x)
        if not 1e-6 < truth < 1.0 - 1e-6:
            continue
        for sign in (1.0, -1.0):
            outer = box.upper[j] if sign > 0.0 else -box.lower[j]
            gain = add_down(
                outer, -found.interval.upper[k] if sign > 0.0 else found.interval.lower[k]
            )
            if 0.0 < gain < 1e9 and sign * x[j] - outer + gain * truth > 10.0 * VIOLATED * gain:
                clear(total)
                add_entry(total, j, sign, 1.0)
                add_to_side(total, outer, 1.0)
                _add_literal(total, literal, gain)
                emit(total, box, cuts)


@kernel
def _vote(conflicts: Conflicts, literal: int, step: int) -> None:
    for k in range(conflicts.start[literal], conflicts.start[literal + 1]):
        conflicts.votes[conflicts.other[k]] += step


@entry
def clique_cuts(
    conflicts: Conflicts, box: Box, x: Floats, members: Ints, total: RowAggregator, cuts: RowBuffer
) -> None:
    """Of literals that pairwise conflict, at most one holds. Cliques grow greedily."""
    effort = 0
    for seed in range(2 * len(x)):
        first, last = conflicts.start[seed], conflicts.start[seed + 1]
        if last - first < 2 or not 0.1 < _truth(seed, x) < 0.999 or effort > 1_000_000:
            continue
        size, weight, literal = 0, 0.0, seed
        while literal >= 0 and size < len(members):
            members[size], size, weight = literal, size + 1, weight + _truth(literal, x)
            _vote(conflicts, literal, 1)
            literal, heaviest = -1, -1.0 if weight > 1.01 else 1e-6
            for k in range(first, last):
                other = conflicts.other[k]
                if conflicts.votes[other] == size and _truth(other, x) > heaviest:
                    literal, heaviest = other, _truth(other, x)
            effort += last - first
        clear(total)
        total.side[0] = 1.0
        for k in range(size):
            _vote(conflicts, members[k], -1)
            _add_literal(total, members[k], 1.0)
        if weight > 1.01 and size > 2:
            emit(total, box, cuts)


@entry
def perspective_cuts(
    form: Form, switches: Switches, box: Box, x: Floats, total: RowAggregator, cuts: RowBuffer
) -> None:
    """Lift a tangent of w = f(x) to pass through the graph where a literal fixes x."""
    terms = form.terms
    for t in range(len(terms.kind)):
        result, left = terms.result[t], terms.left[t]
        if not is_function(terms.kind[t]) or switches.literal[left] < 0:
            continue
        literal, rest = switches.literal[left], switches.value[left]
        off = _truth(literal, x)
        if not 1e-6 < off < 1.0 - 1e-6:
            continue
        f = function_of(terms, t)
        at_rest = enclose(f, rest)
        for side in (UNDER, OVER):
            if not form.relaxed[t] & side:
                continue
            sign = 1.0 if side == UNDER else -1.0
            when_on = rest + (x[left] - rest) / (1.0 - off)
            slope, intercept = estimate_function(f, sign, interval_of(box, left), when_on)
            height = add_down(
                at_rest[0] if sign > 0.0 else -at_rest[1], multiply_down(-slope, rest)
            )
            lift = add_down(height, -intercept)
            violation = slope * x[left] + intercept + lift * off - sign * x[result]
            if 0.0 < lift < inf and violation > VIOLATED * max(abs(x[result]), 1e-2):
                clear(total)
                add_entry(total, result, -sign, 1.0)
                add_entry(total, left, slope, 1.0)
                add_to_side(total, -intercept, 1.0)
                _add_literal(total, literal, lift)
                emit(total, box, cuts)
