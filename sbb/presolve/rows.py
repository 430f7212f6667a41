"""Presolve rules that remove a row."""

import math
from fractions import Fraction

from sbb.limits import poll, polling
from sbb.operators.rounding import divided, is_exact_quotient, scaled, sum_down, sum_up
from sbb.presolve.state import Abandoned, PresolveRow, PresolveState, Use, is_exact_update
from sbb.tolerances import (
    HUGE_CONSTANT,
    PRESOLVE_DOUBTFUL_VIOLATION,
    PRESOLVE_NEAR_CANCELLATION,
    PRESOLVE_REDUNDANCY_SHARE,
    PRESOLVE_ROUNDING_NOISE,
    PRESOLVE_SMALLEST_PIVOT,
)

# A doubleton equation is substituted only within these limits on its slope, its offset, and the
# number of rows that would change.
LARGEST_RATIO, LARGEST_OFFSET, LONGEST_COLUMN = 1e3, 1e6, 1000


def reduce_rows(state: PresolveState) -> None:
    """One look at each changed row. Short rows are followed up at once, as they form chains."""
    for row in polling(state.take_changed_rows()):
        for short in state.short_rows():
            _reduce_short(state, short)
        if row.alive and (row.linear or row.nonlinear):
            state.mark_seen(row)
            _use_activity(state, row)
    for short in state.short_rows():
        _reduce_short(state, short)


def _reduce_short(state: PresolveState, row: PresolveRow) -> None:
    if not row.alive or row.nonlinear:
        return
    poll()
    if not row.linear:
        if _is_acceptable(state, row, max(row.lower, -row.upper)):
            state.drop(row, "empty rows")
    elif len(row.linear) == 1:
        _singleton(state, row)
    elif len(row.linear) == 2 and row.lower == row.upper:
        first, second = sorted(row.linear, key=lambda k: (state.use[k], len(state.columns[k])))
        if not _substitute(state, row, first, second):
            _substitute(state, row, second, first)


def _is_acceptable(state: PresolveState, row: PresolveRow, violation: float) -> bool:
    """A row that is clearly violated stays in the model, for the search to report."""
    if violation <= state.allowed_violation(row):
        return True
    magnified = PRESOLVE_DOUBTFUL_VIOLATION * (
        state.allowed_violation(row) + PRESOLVE_ROUNDING_NOISE * row.moved
    )
    if violation <= max(magnified, state.tolerance * row.scale):
        raise Abandoned
    return False


def _singleton(state: PresolveState, row: PresolveRow) -> None:
    ((index, weight),) = row.linear.items()
    if abs(weight) < PRESOLVE_SMALLEST_PIVOT:
        return
    lower, upper = divided(row.lower, row.upper, weight)
    slack = min(state.allowed_violation(row) / abs(weight), state.tolerance)
    if not state.narrow(index, lower, upper, slack):
        # No value suits the row exactly, so try the one that comes nearest.
        value = min(max(lower, state.lower[index]), state.upper[index])
        if not math.isfinite(value):
            return
        if state.integer[index]:
            # With two integers in reach, neither may be ruled out.
            if abs(weight) <= 2 * state.allowed_violation(row):
                raise Abandoned
            value = float(round(value))
        violation = max(row.lower - weight * value, weight * value - row.upper)
        if not _is_acceptable(state, row, violation):
            return
        state.narrow(index, value, value)
    state.drop(row, "singleton rows")
    if state.lower[index] == state.upper[index]:
        state.fix(index, state.lower[index])


def _substitute(state: PresolveState, row: PresolveRow, gone: int, kept: int) -> bool:
    """Use the equation to replace `gone` by slope * kept + offset, if that does no harm."""
    a, b, side = row.linear[gone], row.linear[kept], row.lower
    slope, offset, use = -b / a, side / a, state.use[gone]
    if not (1 / LARGEST_RATIO <= abs(slope) <= LARGEST_RATIO and abs(offset) <= LARGEST_OFFSET):
        return False
    if abs(a) < PRESOLVE_SMALLEST_PIVOT or len(state.columns[gone]) > LONGEST_COLUMN:
        return False
    if use is Use.JUMP or (use and offset) or (use is Use.FUNCTION and slope != 1):
        return False
    if state.integer[gone] and not (state.integer[kept] and b % a == 0 and side % a == 0):
        return False
    is_exact = is_exact_quotient(b, a) and is_exact_quotient(side, a)
    for other in (*state.columns[gone], state.objective):
        if other is not row and gone in other.linear:
            old, weight = other.linear.get(kept, 0.0), other.linear[gone]
            if nearly_cancels(old, weight * slope) or abs(weight * offset) > HUGE_CONSTANT:
                return False
            is_exact = is_exact and is_exact_update(old, weight, slope)
    if not is_exact:
        return False
    least, most = scaled(a, state.lower[gone], state.upper[gone])
    if not state.narrow(kept, *divided(sum_down(side, -most), sum_up(side, -least), b)):
        return False

    state.drop(row)
    state.remember(gone, [row])
    reason = "aliases" if abs(slope) == 1 and not offset else "doubleton equations"
    for other, weight in state.remove_column(gone, reason):
        state.add_linear(other, kept, weight * slope)
        state.move_constant(other, weight, offset)
        state.touch(other)
    state.pass_on(gone, kept, slope)
    return True


def nearly_cancels(a: float, b: float) -> bool:
    return PRESOLVE_ROUNDING_NOISE * abs(b) <= abs(a + b) < PRESOLVE_NEAR_CANCELLATION * abs(b)


def _use_activity(state: PresolveState, row: PresolveRow) -> None:
    """Drop the sides that the bounds imply, and fix the variables if only one corner is left."""
    if row.nonlinear and row.lower == row.upper:
        return
    least, most = state.rough_activity(row)
    if row.lower < row.upper and (
        -math.inf < row.lower <= least or most <= row.upper < math.inf or row.is_free
    ):
        ends = state.term_ranges(row)
        # A side that is missed only by rounding can go as well: dropping it cuts nothing off.
        slack = PRESOLVE_REDUNDANCY_SHARE * state.allowed_violation(row)
        drops_lower = sum_down(*[low for low, _ in ends]) >= row.lower - slack
        drops_upper = sum_up(*[high for _, high in ends]) <= row.upper + slack
        state.set_sides(
            row, -math.inf if drops_lower else row.lower, math.inf if drops_upper else row.upper
        )
        if row.is_free:
            state.drop(row, "redundant rows")
            return
    if not row.nonlinear and (least >= row.upper or most <= row.lower):
        _force(state, row, 1.0 if least >= row.upper else -1.0)


def _force(state: PresolveState, row: PresolveRow, sign: float) -> None:
    """sign * body is at least its upper side, so each term must take its least value."""
    ends = state.term_ranges(row)
    if sign > 0:
        violation = sum_down(*[low for low, _ in ends], -row.upper)
    else:
        violation = -sum_up(*[high for _, high in ends], -row.lower)
    if violation < 0 or min(map(abs, row.linear.values())) < PRESOLVE_SMALLEST_PIVOT:
        return
    if _is_acceptable(state, row, violation):
        state.drop(row, "forcing rows")
        for index, weight in row.linear.items():
            state.fix(index, state.lower[index] if sign * weight > 0 else state.upper[index])


def merge_duplicate_rows(state: PresolveState) -> None:
    by_support: dict[tuple[frozenset[int], frozenset[int]], list[PresolveRow]] = {}
    for row in polling(state.living_rows()):
        if row.linear or row.nonlinear:
            support = frozenset(row.linear), frozenset(row.nonlinear)
            by_support.setdefault(support, []).append(row)
    for rows in polling(by_support.values()):
        if len(rows) == 1:
            continue
        indices, nodes = list(rows[0].linear), list(rows[0].nonlinear)
        by_direction: dict[tuple[float, ...], tuple[PresolveRow, list[float]]] = {}
        entries = [
            (row, [*map(row.linear.__getitem__, indices), *map(row.nonlinear.__getitem__, nodes)])
            for row in rows
        ]
        # The multiple with the largest coefficients stays: its tolerance is the strictest.
        for row, weights in polling(sorted(entries, key=lambda entry: -abs(entry[1][0]))):
            direction = tuple(weight / weights[0] for weight in weights)
            kept, kept_weights = by_direction.setdefault(direction, (row, weights))
            if kept is not row and _are_parallel(kept_weights, weights):
                _merge(state, kept, kept_weights[0], row, weights[0])


def _are_parallel(first: list[float], second: list[float]) -> bool:
    if first == second or first == [-weight for weight in second]:
        return True
    ratio = Fraction(first[0]) / Fraction(second[0])
    return all(a == ratio * Fraction(b) for a, b in zip(first, second, strict=True))


def _merge(
    state: PresolveState,
    kept: PresolveRow,
    kept_weight: float,
    other: PresolveRow,
    other_weight: float,
) -> None:
    lower, upper = divided(*scaled(kept_weight, other.lower, other.upper), other_weight)
    lower, upper = max(lower, kept.lower), min(upper, kept.upper)
    if lower > upper or lower == math.inf or upper == -math.inf:
        return
    state.merge(kept, other, lower, upper)
