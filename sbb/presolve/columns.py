"""Presolve rules that start from a variable."""

import math

from sbb.limits import polling
from sbb.operators.rounding import integer_range, is_exact_quotient, scaled, sum_down, sum_up
from sbb.presolve.rows import nearly_cancels
from sbb.presolve.state import PresolveRow, PresolveState, is_exact_update
from sbb.tolerances import (
    HUGE_CONSTANT,
    PRESOLVE_HUGE_VALUE,
    PRESOLVE_INTEGRALITY,
    PRESOLVE_SMALLEST_PIVOT,
)

LARGEST_GROWTH = 1e6  # A coefficient that is carried into the objective may grow by this factor.
SHORT_ROW = 8  # A longer row is tried for one singleton a round, to keep the work linear.


def reduce_columns(state: PresolveState) -> None:
    """One look at each changed variable. The nonlinear terms must be up to date."""
    indices = state.take_changed_columns()
    singletons = []
    for index in polling(indices):
        if state.alive[index] and not state.use[index]:
            if state.lower[index] == state.upper[index]:
                state.fix(index, state.lower[index])
            elif not _fix_by_locks(state, index) and len(state.columns[index]) == 1:
                singletons.append(index)
    # Free variables go first, as they take their row with them.
    singletons.sort(key=lambda k: math.isfinite(state.lower[k]) + math.isfinite(state.upper[k]))
    tried: set[PresolveRow] = set()
    for index in polling(singletons):
        if len(state.columns[index]) == 1:
            (row,) = state.columns[index]
            if row not in tried and (side := _side_for_singleton(state, index, row)) is not None:
                if len(row.linear) + len(row.nonlinear) > SHORT_ROW:
                    tried.add(row)
                _eliminate_singleton(state, index, row, *side)
    for index in polling(indices):
        if state.alive[index] and state.lower[index] == state.upper[index]:
            state.fix(index, state.lower[index])


def _cost(state: PresolveState, index: int) -> float:
    cost = state.objective.linear.get(index, 0.0)
    return -cost if state.model.objective.maximize else cost


def _fix_by_locks(state: PresolveState, index: int) -> bool:
    """Dual fixing: move a variable as far as it goes in a direction that no row or cost locks."""
    cost = _cost(state, index)
    may_fall, may_rise = cost >= 0, cost <= 0
    for row in state.columns[index]:
        below, above = row.lower == -math.inf, row.upper == math.inf
        if row.linear[index] < 0:
            below, above = above, below
        may_fall, may_rise = may_fall and below, may_rise and above
        if not (may_fall or may_rise):
            return False
    lower, upper = state.lower[index], state.upper[index]
    value = min(max(0.0, lower), upper) if may_fall and may_rise else lower if may_fall else upper
    if abs(value) <= PRESOLVE_HUGE_VALUE or (math.isfinite(value) and not state.columns[index]):
        state.fix(index, value, "dual fixings")
        return True
    if cost or math.isfinite(value):
        return False  # With a cost, this may be an unbounded ray, which the search has to see.
    rows = list(state.columns[index])
    for row in rows:
        state.drop(row, "redundant rows")
    state.remember(index, rows)
    state.remove_column(index, "dual fixings")
    return True


def _side_for_singleton(
    state: PresolveState, index: int, row: PresolveRow
) -> tuple[float, float] | None:
    """The sides within which the row may be held while it determines the variable."""
    weight, cost = row.linear[index], _cost(state, index)
    if abs(weight) < PRESOLVE_SMALLEST_PIVOT or (state.integer[index] and row.lower != row.upper):
        return None
    if not cost or row.lower == row.upper:
        return row.lower, row.upper
    # If only the row stops the variable from improving the objective, it holds with equality.
    bound = state.lower[index] if cost > 0 else state.upper[index]
    side = row.lower if (cost > 0) == (weight > 0) else row.upper
    return (side, side) if math.isinf(bound) and math.isfinite(side) else None


def _eliminate_singleton(
    state: PresolveState, index: int, row: PresolveRow, lower: float, upper: float
) -> None:
    """The variable becomes the slack of its only row, and its cost passes to the other terms."""
    objective, weight = state.objective, row.linear[index]
    if state.integer[index] and not _is_implied_integer(state, row, index):
        return
    is_objective = len(objective.linear) == 1 and not objective.nonlinear
    factor = -objective.linear.get(index, 0.0) / weight
    if index in objective.linear:
        if not factor or abs(factor * lower) > HUGE_CONSTANT:
            return
        is_exact = is_exact_quotient(objective.linear[index], weight)
        for terms, costs in (row.linear, objective.linear), (row.nonlinear, objective.nonlinear):
            for key, other in terms.items():
                if nearly_cancels(costs.get(key, 0.0), factor * other) or not factor * other:
                    return
                if abs(other) > LARGEST_GROWTH * abs(weight) and not is_objective:
                    return
                is_exact = is_exact and is_exact_update(costs.get(key, 0.0), factor, other)
        if not is_exact:
            return
    least, most = scaled(weight, state.lower[index], state.upper[index])
    if any(PRESOLVE_HUGE_VALUE < abs(end) < math.inf for end in (least, most)) and not factor:
        return
    state.remember(
        index, [PresolveRow(row.name, dict(row.linear), dict(row.nonlinear), lower, upper)]
    )
    state.remove_column(
        index, "objective variables" if factor and is_objective else "column singletons"
    )
    if factor:
        for other_index, other in row.linear.items():
            state.add_linear(objective, other_index, factor * other)
        for node, other in row.nonlinear.items():
            state.add_nonlinear(objective, node, factor * other)
        state.move_constant(objective, -factor, lower)
    state.set_sides(row, sum_down(lower, -most), sum_up(upper, -least))
    if row.is_free:
        state.drop(row)
    else:
        state.touch(row)


def _is_implied_integer(state: PresolveState, row: PresolveRow, index: int) -> bool:
    """Whether the equation gives the variable an integer value whenever the others have one."""
    unit = row.linear[index]
    return (
        row.lower % unit == 0
        and all(w % unit == 0 and (state.integer[k] or k == index) for k, w in row.linear.items())
        and all(w % unit == 0 and state.ranges[node].integral for node, w in row.nonlinear.items())
    )


def find_implied_integers(state: PresolveState) -> None:
    """Mark as integer the variables that an equation makes integral.

    They get the lowest branching priority, since they are integral once the other integers are.
    """
    if not any(state.integer):
        return
    last = min(state.priority) - 1
    unknown = {
        row: sum(not state.integer[index] for index in row.linear)
        for row in polling(state.living_rows())
        if row.lower == row.upper
    }
    ready = [row for row, count in unknown.items() if count == 1]
    for row in polling(ready):
        index = next((k for k in row.linear if not state.integer[k]), None)
        if index is None or not _is_implied_integer(state, row, index):
            continue
        lower, upper = integer_range(state.lower[index], state.upper[index], PRESOLVE_INTEGRALITY)
        wide = integer_range(state.lower[index], state.upper[index], state.tolerance)
        if lower > upper or (lower, upper) != wide:
            continue
        state.make_integer(index, lower, upper, last)
        state.count("implied integers")
        for other in state.columns[index]:
            if other in unknown:
                unknown[other] -= 1
                if unknown[other] == 1:
                    ready.append(other)
