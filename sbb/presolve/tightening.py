"""Shrink the coefficients of integer variables, as in big-M rows, from implied bounds.

The bounds come from the same rule as in domain/fbbt_kernel.py, but the two can't share code. FBBT
works on the arrays of a standard form, which is built only after presolve, and keeps the points
that satisfy the rows exactly. A bound found here becomes part of the model. So it must admit each
integer that suits the row within its tolerance, and must not be huge or come from a tiny pivot.
"""

import math

from sbb.limits import polling
from sbb.operators.rounding import divided, product_up, sum_down, sum_up
from sbb.presolve.state import PresolveRow, PresolveState
from sbb.tolerances import (
    LEAST_COEFFICIENT_GAIN,
    PRESOLVE_HUGE_BOUND,
    PRESOLVE_SMALLEST_PIVOT,
    SMALLEST_TIGHTENED_COEFFICIENT,
)

BOUND_SWEEPS = 3
LEAST_GAIN = 0.05  # A continuous variable gets a new bound if it loses this share of its range.


def tighten_bounds_and_coefficients(state: PresolveState) -> None:
    if not any(
        alive and integer for alive, integer in zip(state.alive, state.integer, strict=True)
    ):
        return
    rows = state.living_rows()
    for _ in range(BOUND_SWEEPS):
        narrowed = [k for row in polling(rows) if not row.nonlinear for k in _narrow(state, row)]
        rows = list({row: None for index in sorted(set(narrowed)) for row in state.columns[index]})
    state.refresh_ranges()
    for row in polling(state.living_rows()):
        if math.isinf(row.lower) != math.isinf(row.upper):
            _tighten_coefficients(state, row)


def _narrow(state: PresolveState, row: PresolveRow) -> list[int]:
    """Bound each variable by what the rest of a linear row leaves; return those that gained."""
    narrowed = []
    for sign, side in (1.0, row.upper), (-1.0, -row.lower):
        if side < math.inf and (candidates := _candidates(state, row, sign, side)):
            ends = state.term_ranges(row)
            least = {
                index: low if sign > 0 else -high
                for index, (low, high) in zip(row.linear, ends, strict=True)
            }
            finite = [value for value in least.values() if value > -math.inf]
            total = sum_down(*finite)
            for index in candidates:
                unbounded = least[index] == -math.inf
                if len(least) - len(finite) > unbounded:
                    continue
                residual = sum_up(side, -total, 0.0 if unbounded else least[index])
                weight = sign * row.linear[index]
                if (
                    abs(residual) <= PRESOLVE_HUGE_BOUND * abs(weight)
                    and abs(weight) >= PRESOLVE_SMALLEST_PIVOT
                ):
                    reach = state.allowed_violation(row) / abs(weight)
                    before = state.bounds(index)
                    state.narrow(index, *divided(-math.inf, residual, weight), min(reach, 0.5))
                    if state.bounds(index) != before:
                        narrowed.append(index)
    return narrowed


def _candidates(state: PresolveState, row: PresolveRow, sign: float, side: float) -> list[int]:
    """The variables that sign * body <= side seems to narrow, with no care for rounding."""
    lower, upper = state.lower, state.upper
    slack = side
    unbounded: list[int] = []
    for index, weight in row.linear.items():
        weight *= sign
        least = weight * (lower[index] if weight > 0 else upper[index])
        if least > -math.inf:
            slack -= least
        elif unbounded:
            return []
        else:
            unbounded.append(index)
    if unbounded:
        return unbounded
    wide = slack / (1 - LEAST_GAIN)
    return [
        index
        for index, weight in row.linear.items()
        if abs(weight) * (upper[index] - lower[index]) > (slack if state.integer[index] else wide)
    ]


def _tighten_coefficients(state: PresolveState, row: PresolveRow) -> None:
    """If the body exceeds its side by `excess` at most, no integer needs a larger coefficient.

    One unit away from its worst bound, such a variable satisfies the row whatever the others do.
    So the coefficient can shrink to the excess, with the side moved to keep the row as it is at
    that bound.
    """
    integers = [k for k in row.linear if state.integer[k] and state.lower[k] < state.upper[k]]
    if not integers:
        return
    sign, side = (1.0, row.upper) if row.upper < math.inf else (-1.0, -row.lower)
    largest = max(abs(row.linear[index]) for index in integers)
    least, most = state.rough_activity(row)
    if not 0 < (most if sign > 0 else -least) - side < largest:
        return
    greatest = [high if sign > 0 else -low for low, high in state.term_ranges(row)]
    excess = max(sum_up(*greatest, -side), SMALLEST_TIGHTENED_COEFFICIENT)
    shifts, coefficients = [], {}
    for index in integers:
        weight = sign * row.linear[index]
        if abs(weight) * (1 - LEAST_COEFFICIENT_GAIN) > excess:
            shrunk = math.copysign(excess, weight)
            worst = state.upper[index] if weight > 0 else state.lower[index]
            shifts += [product_up(shrunk, worst), product_up(-weight, worst)]
            coefficients[index] = sign * shrunk
            state.count("tightened coefficients")
    if coefficients:
        side = sum_up(side, *shifts)
        lower, upper = (-math.inf, side) if sign > 0 else (-side + 0.0, math.inf)
        state.restate(row, coefficients, lower, upper)
