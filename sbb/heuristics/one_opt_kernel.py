"""Shift single variables for as long as the objective falls and no row gets worse."""

from math import inf

import numpy as np

from sbb.heuristics.moves_kernel import (
    OPERATIONS,
    TRAIL_LENGTH,
    Dependencies,
    MovingPoint,
    move,
    objective_at,
    small_step,
    take_back,
    worse_rows,
)
from sbb.jit.loader import entry, kernel
from sbb.operators.intervals_kernel import clip
from sbb.tolerances import MOVE_VIOLATION

SHORTER_STEPS = 4  # Nonlinear terms can spoil the longest step, and then these many are tried.


@kernel
def _longest_step(point: MovingPoint, first: int) -> float:
    """How many times the move on the trail from `first` on fits into the rows, if all is linear."""
    times = inf
    for k in range(first, point.counts[TRAIL_LENGTH]):
        row = point.trail_place[k] - point.first_row
        if row > 0:
            old = point.trail_value[k]
            change = point.tape.value[point.trail_place[k]] - old
            side = point.row_upper[row] if change > 0.0 else point.row_lower[row]
            times = min(times, (side - old) / change)
    return times


@kernel
def shift(dependencies: Dependencies, point: MovingPoint, j: int, direction: float) -> bool:
    """Move a variable as far as the rows allow, if that lowers the objective."""
    x, near = point.tape.value[j], small_step(dependencies, point, j, direction)
    if near == x:
        return False
    first, before = point.counts[TRAIL_LENGTH], objective_at(point)
    move(dependencies, point, j, near, True)
    step = _longest_step(point, first) * abs(near - x) if objective_at(point) < before else 0.0
    take_back(point, first)
    box, is_integer = dependencies.box, dependencies.integer[j]
    step = min(step, box.upper[j] - x if direction > 0.0 else x - box.lower[j])
    for _ in range(1 + SHORTER_STEPS):
        step = np.floor(step + MOVE_VIOLATION) if is_integer else step
        if not MOVE_VIOLATION < step < inf:
            break
        move(dependencies, point, j, clip(x + direction * step, box.lower[j], box.upper[j]), True)
        if objective_at(point) < before and not worse_rows(point, first):
            return True
        take_back(point, first)
        step = max(0.25 * step, 1.0) if is_integer and step > 1.0 else 0.25 * step
    return False


@entry
def shift_each(dependencies: Dependencies, point: MovingPoint, operations: int) -> int:
    """Pass over the variables until no integer moves, or for so many operations. Writes `point`.

    Returns the number of moves of integers.
    """
    moves, earlier = 0, -1
    while moves > earlier:
        earlier = moves
        for j in range(len(dependencies.integer)):
            if point.counts[OPERATIONS] > operations:
                return moves
            if shift(dependencies, point, j, -1.0) or shift(dependencies, point, j, 1.0):
                moves += dependencies.integer[j]
                point.counts[TRAIL_LENGTH] = 0
    return moves
