"""Local search by compound moves: one variable moves, and others repair the rows that it breaks.

In an equation that gives a swap, and in an assignment's two sets of equations it gives an exchange
of two items, with no structure to detect.
"""

from math import exp, inf, isfinite, log
from typing import NamedTuple

import numpy as np

from sbb.arrays import Flags, Floats, Ints
from sbb.heuristics.moves_kernel import (
    OPERATIONS,
    TRAIL_LENGTH,
    Dependencies,
    MovingPoint,
    can_move,
    is_worse,
    move,
    objective_at,
    small_step,
    take_back,
    violation,
    worse_rows,
)
from sbb.heuristics.one_opt_kernel import shift
from sbb.jit.loader import entry, kernel
from sbb.operators.intervals_kernel import clip
from sbb.tolerances import EQUAL_SCORES, MOVE_VIOLATION

SECANT_STEPS = 4
# The choice of a repair ends after a random number of operations between these. A short one varies
# the search, and a long one finds the one variable that completes an exchange.
SHORTEST_CHOICE, LONGEST_CHOICE = 40, 4000
# A compound move may make this many repairs, and so many more for each row that it breaks at first.
REPAIRS, REPAIRS_PER_ROW = 10, 3
ANY_VARIABLE = 0.2  # In annealing, this share of the moves may start with a continuous variable.
MODULUS, MULTIPLIER = 2**31 - 1, 48271  # of Park and Miller's random numbers

SEED, VIOLATED = range(2)  # the places in `SearchState.counts`


class SearchState(NamedTuple):
    counts: Ints
    violated: Ints  # the rows, in any order
    position: Ints  # of each row in `violated`, or -1
    is_held: Flags  # by variable: whether the compound move under way may not move it again
    integers: Ints  # those that are not fixed
    best: Floats  # the variables at the best point so far, and then its objective
    rises: Floats  # the number of moves that would raise the objective, and the sum of log(rise)


@kernel
def _uniform(search: SearchState) -> float:
    search.counts[SEED] = search.counts[SEED] * MULTIPLIER % MODULUS
    return search.counts[SEED] / MODULUS


@kernel
def _below(search: SearchState, count: int) -> int:
    return int(_uniform(search) * count)


@kernel
def _within_domain(dependencies: Dependencies, j: int, x: float, to: float, exact: bool) -> float:
    """An integer is rounded away from x, so as to meet an inequality, or else to the nearest."""
    if dependencies.integer[j]:
        distance = abs(to - x)
        distance = np.floor(distance + 0.5) if exact else np.ceil(distance - MOVE_VIOLATION)
        to = x + max(distance, 1.0) if to > x else x - max(distance, 1.0)
    return clip(to, dependencies.box.lower[j], dependencies.box.upper[j])


@kernel
def _tight_value(dependencies: Dependencies, point: MovingPoint, row: int, k: int) -> float:
    """The value at which the variable of a violated row's entry k would just meet the row."""
    j, slope, box = dependencies.rows.column[k], dependencies.rows.value[k], dependencies.box
    value, place = point.tape.value, point.first_row + row
    x, activity, exact = value[j], value[place], point.row_lower[row] == point.row_upper[row]
    side = clip(activity, point.row_lower[row], point.row_upper[row])
    if isfinite(slope) and isfinite(activity):
        return _within_domain(dependencies, j, x, x + (side - activity) / slope, exact)
    trial = small_step(dependencies, point, j, 1.0 if x < box.upper[j] else -1.0)
    if (dependencies.integer[j] and box.upper[j] - box.lower[j] <= 1.0) or not isfinite(activity):
        return trial
    last, length = x, point.counts[TRAIL_LENGTH]
    for _ in range(SECANT_STEPS):
        move(dependencies, point, j, trial, False)
        reached = value[place]
        take_back(point, length)
        root = trial + (side - reached) * (trial - last) / (reached - activity)
        if abs(side - reached) <= MOVE_VIOLATION or not isfinite(root):
            break
        last, activity, trial = trial, reached, _within_domain(dependencies, j, x, root, exact)
        if trial == last or trial == x:
            break
    return trial


@kernel
def _objective_after(dependencies: Dependencies, point: MovingPoint, j: int, to: float) -> float:
    length = point.counts[TRAIL_LENGTH]
    move(dependencies, point, j, to, True)
    objective = objective_at(point)
    take_back(point, length)
    return objective


@kernel
def _best_repair(
    dependencies: Dependencies, point: MovingPoint, search: SearchState, row: int, culprit: int
) -> tuple[int, float]:
    """Of the moves that bring a row nearer to its sides, the one with the least penalty; or -1.

    Integers are tried only if no continuous variable meets the row without harm to another. Ties
    are broken by the objective if the move does no harm, and else at random.
    """
    rows, value, place = dependencies.rows, point.tape.value, point.first_row + row
    first, middle, end = rows.start[row], dependencies.integer_start[row], rows.start[row + 1]
    effort = SHORTEST_CHOICE * (LONGEST_CHOICE / SHORTEST_CHOICE) ** _uniform(search)
    length, limit = point.counts[TRAIL_LENGTH], point.counts[OPERATIONS] + effort
    before, offset = violation(point, row, value[place]), _below(search, end - first)
    best, best_to, least, best_objective, ties, is_met = -1, 0.0, inf, inf, 0, False
    for n in range(first, end):
        if (n == middle and is_met) or (best >= 0 and point.counts[OPERATIONS] > limit):
            break
        low, high = (first, middle) if n < middle else (middle, end)
        k = low + (n + offset) % (high - low)
        j = rows.column[k]
        point.counts[OPERATIONS] += 3
        to = (
            value[j]
            if j == culprit or search.is_held[j]
            else _tight_value(dependencies, point, row, k)
        )
        if to == value[j]:
            continue
        penalty = move(dependencies, point, j, to, False)
        after = violation(point, row, value[place])
        is_candidate = after < before and penalty <= least + EQUAL_SCORES
        harms = is_candidate and worse_rows(point, length) > 0
        take_back(point, length)
        if not is_candidate:
            continue
        is_met = is_met or (after == 0.0 and not harms)
        if penalty < least - EQUAL_SCORES:
            best, best_to, least, best_objective, ties = j, to, penalty, inf, 1
        elif harms:
            ties += 1
            if _below(search, ties) == 0:
                best, best_to, best_objective = j, to, inf
        else:
            if best_objective == inf:
                best_objective = _objective_after(dependencies, point, best, best_to)
            objective = _objective_after(dependencies, point, j, to)
            if objective < best_objective:
                best, best_to, best_objective = j, to, objective
    return best, best_to


@kernel
def _compound_move(
    dependencies: Dependencies,
    point: MovingPoint,
    search: SearchState,
    j: int,
    to: float,
    seeks_feasibility: bool,
) -> bool:
    """Move a variable, and repair the rows that get worse, in the order in which they did.

    It succeeds once none is worse; or, if it seeks feasibility, once the penalty has fallen.
    """
    penalty, search.is_held[j] = move(dependencies, point, j, to, True), True
    k, repairs = 0, REPAIRS + (0 if seeks_feasibility else REPAIRS_PER_ROW * worse_rows(point, 0))
    while k < point.counts[TRAIL_LENGTH] and not (seeks_feasibility and penalty < -EQUAL_SCORES):
        if not is_worse(point, k):
            k += 1
            continue
        if repairs == 0 or not can_move(dependencies, point):
            return False
        row = point.trail_place[k] - point.first_row
        j, to = _best_repair(dependencies, point, search, row, point.trail_variable[k])
        if j < 0:
            return False
        penalty += move(dependencies, point, j, to, True)
        search.is_held[j] = dependencies.integer[j]
        repairs -= 1
    return penalty < -EQUAL_SCORES or not seeks_feasibility


@kernel
def _end_move(point: MovingPoint, search: SearchState, keeps: bool) -> None:
    """Keep the moves on the trail or take them back, and empty it."""
    for k in range(point.counts[TRAIL_LENGTH]):
        search.is_held[point.trail_variable[k]] = False
        if keeps and point.trail_place[k] >= point.first_row:
            _list_if_violated(point, search, point.trail_place[k] - point.first_row)
    if not keeps:
        take_back(point, 0)
    point.counts[TRAIL_LENGTH] = 0


@kernel
def _list_if_violated(point: MovingPoint, search: SearchState, row: int) -> None:
    at, count = search.position[row], search.counts[VIOLATED]
    is_violated = violation(point, row, point.tape.value[point.first_row + row]) > 0.0
    if is_violated and at < 0:
        search.violated[count], search.position[row], search.counts[VIOLATED] = (
            row,
            count,
            count + 1,
        )
    elif at >= 0 and not is_violated:
        last = search.violated[count - 1]
        search.violated[at], search.position[last] = last, at
        search.position[row], search.counts[VIOLATED] = -1, count - 1


@entry
def seek_feasibility(
    dependencies: Dependencies, point: MovingPoint, search: SearchState, operations: int
) -> int:
    """Repair violated rows for so many operations. Writes `point` and `search`.

    A row that can't be repaired at a gain gets more weight, until it can. Returns the number of
    rows that are still violated.
    """
    for row in range(len(point.weight)):
        _list_if_violated(point, search, row)
    while search.counts[VIOLATED] and point.counts[OPERATIONS] < operations:
        row = search.violated[_below(search, search.counts[VIOLATED])]
        j, to = _best_repair(dependencies, point, search, row, -1)
        gains = j >= 0 and _compound_move(dependencies, point, search, j, to, True)
        count = dependencies.rows.start[row + 1] - dependencies.rows.start[row]
        if j < 0 and count:  # No one variable helps, as in a product of zeros.
            j = dependencies.rows.column[dependencies.rows.start[row] + _below(search, count)]
            move(dependencies, point, j, _random_value(dependencies, point, search, j), True)
            gains = True
        _end_move(point, search, gains)
        if not gains:
            point.weight[row] += 1.0
        point.counts[OPERATIONS] += 10
    return search.counts[VIOLATED]


@kernel
def _random_value(
    dependencies: Dependencies, point: MovingPoint, search: SearchState, j: int
) -> float:
    """An integer goes to a neighbour. Any other variable goes to a bound, or part of the way."""
    x, lower, upper = point.tape.value[j], dependencies.box.lower[j], dependencies.box.upper[j]
    direction = 1.0 if x <= lower or (x < upper and _uniform(search) < 0.5) else -1.0
    if dependencies.integer[j]:
        return clip(x + direction, lower, upper)
    reach = upper - x if direction > 0.0 else x - lower
    step = (reach if reach < inf else 1.0 + abs(x)) * min(2.0 * _uniform(search), 1.0)
    return clip(x + direction * step, lower, upper)


@kernel
def _use_slack(dependencies: Dependencies, point: MovingPoint, search: SearchState) -> None:
    """Where the moves on the trail have loosened a tight row, let continuous variables follow.

    Such a variable often stands for a maximum or a cost, which a repair raises and none lowers.
    """
    rows = dependencies.rows
    for k in range(point.counts[TRAIL_LENGTH]):
        row, old = point.trail_place[k] - point.first_row, point.trail_value[k]
        if row <= 0 or point.row_lower[row] == point.row_upper[row]:
            continue
        side = (
            point.row_upper[row]
            if point.tape.value[point.trail_place[k]] < old
            else point.row_lower[row]
        )
        if abs(old - side) <= MOVE_VIOLATION:
            for at in range(rows.start[row], dependencies.integer_start[row]):
                j = rows.column[at]
                cost = dependencies.cost[j]
                if cost and not search.is_held[j] and can_move(dependencies, point):
                    shift(dependencies, point, j, -1.0 if cost > 0.0 else 1.0)


@entry
def anneal(
    dependencies: Dependencies,
    point: MovingPoint,
    search: SearchState,
    temperature: float,
    operations: int,
) -> int:
    """Make random compound moves that worsen no row, and count them. Writes `point` and `search`.

    A rise of the objective is accepted as in simulated annealing. The temperature is relative to
    the geometric mean of the rises seen.
    """
    value, best, rises, moves = point.tape.value, search.best, search.rises, 0
    while point.counts[OPERATIONS] < operations:
        point.counts[OPERATIONS] += 20
        j = search.integers[_below(search, len(search.integers))]
        if _uniform(search) < ANY_VARIABLE:
            j = _below(search, len(dependencies.integer))
        before, to = objective_at(point), _random_value(dependencies, point, search, j)
        if to == value[j]:
            continue
        keeps = _compound_move(dependencies, point, search, j, to, False)
        if keeps:
            _use_slack(dependencies, point, search)
        rise = objective_at(point) - before
        if keeps and rise > EQUAL_SCORES * abs(before):
            if rise < inf:
                rises[0], rises[1] = rises[0] + 1.0, rises[1] + log(rise)
            keeps = rise < -temperature * exp(rises[1] / rises[0]) * log(_uniform(search))
        _end_move(point, search, keeps)
        moves += keeps
        if keeps and objective_at(point) < best[len(best) - 1]:
            for k in range(len(best) - 1):
                best[k] = value[k]
            best[len(best) - 1] = objective_at(point)
            point.counts[OPERATIONS] += len(best) // 4
    return moves
