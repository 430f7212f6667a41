"""One cell of a subdivision: what is known of an expression there, and the bounds that follow.

A cell keeps three underestimates, in t = (x - centre) / radius: the plain interval, the mean-value
form, and a quadratic from the interval Hessian. Their errors shrink as the first, second and third
power of the width, and the last is what keeps cells from clustering around a minimum.
"""

from math import inf, isfinite

from sbb.arrays import Floats
from sbb.envelopes.taylor_kernel import (
    CONSTANT,
    Basis,
    TaylorTape,
    expand,
    first_order,
    least_coefficient,
    second_order,
)
from sbb.jit.loader import kernel
from sbb.operators.intervals_kernel import add_down, add_up, clip
from sbb.operators.series_kernel import fetch
from sbb.standard.form_kernel import Box
from sbb.tolerances import (
    CELL_END_MARGIN,
    CELL_ROUNDING,
    CELL_SHIFT_MARGIN,
    CELL_UNDERFLOW,
    LARGEST_CELL_PART,
    SMALLEST_CELL_MATRIX,
    SMALLEST_CELL_SHIFT,
    SMALLEST_SAFE_FACTOR,
)

MOST_INPUTS = 3
# A cell is a record of numbers. The first fields have an entry for each input. GRADIENT is taken at
# the centre, and the two slopes enclose it over the cell.
LOWER, UPPER, CENTRE, RADIUS, GRADIENT, LEAST_SLOPE, MOST_SLOPE, SHIFT = range(0, 24, MOST_INPUTS)
# This has a row for each input. With SHIFT added to its diagonal, it is positive semidefinite.
MATRIX = 24
# These are a lower bound on the cell, the value at its centre (-inf unless it is smooth), the input
# to split (-1 for the widest), and the first of its two children (0 for none). RECORD is the size.
LEAST, VALUE, AXIS, CHILD, RECORD = range(33, 38)


@kernel
def _is_definite(cell: Floats, count: int, shift: float, scratch: Floats) -> bool:
    """Whether elimination meets only positive pivots."""
    for i in range(count):
        for j in range(count):
            scratch[MOST_INPUTS * i + j] = cell[MATRIX + MOST_INPUTS * i + j]
        scratch[MOST_INPUTS * i + i] += cell[SHIFT + i] + shift
    for k in range(count):
        pivot = scratch[MOST_INPUTS * k + k]
        if not pivot > 0.0:
            return False
        for i in range(k + 1, count):
            for j in range(i, count):
                scratch[MOST_INPUTS * i + j] -= (
                    scratch[MOST_INPUTS * k + i] / pivot * scratch[MOST_INPUTS * k + j]
                )
    return True


@kernel
def _convexify(cell: Floats, count: int, scratch: Floats) -> None:
    """Find a small diagonal shift that makes the matrix semidefinite."""
    size = SMALLEST_CELL_MATRIX
    for i in range(count):
        cell[SHIFT + i] = max(0.0, -cell[MATRIX + MOST_INPUTS * i + i])
        for j in range(count):
            size += abs(cell[MATRIX + MOST_INPUTS * i + j])
    # A shift by the size makes the diagonal dominant.
    short, enough = SMALLEST_CELL_SHIFT * size, size
    for _ in range(9):
        middle = short**0.5 * enough**0.5
        if _is_definite(cell, count, middle, scratch):
            enough = middle
        else:
            short = middle
    for i in range(count):
        cell[SHIFT + i] += enough + CELL_SHIFT_MARGIN * size


@kernel
def describe_cell(
    tape: TaylorTape, linear: Basis, quadratic: Basis, cell: Floats, scratch: Floats
) -> None:
    """Fill in the record of a cell whose corners are set."""
    count, jets = len(tape.inputs), tape.jets
    centre, radius = cell[CENTRE:], cell[RADIUS:]
    for i in range(count):
        lower, upper = cell[LOWER + i], cell[UPPER + i]
        centre[i] = clip(0.5 * lower + 0.5 * upper, lower, upper)
        radius[i] = max(add_up(upper, -centre[i]), add_up(centre[i], -lower), SMALLEST_SAFE_FACTOR)
    smooth = expand(tape, quadratic, Box(cell[LOWER:], cell[UPPER:]), radius)
    cell[LEAST], cell[VALUE] = least_coefficient(tape, CONSTANT), -inf
    cell[AXIS], cell[CHILD] = -1.0, 0.0
    for k in range(2 * quadratic.size):
        smooth = smooth and abs(jets[k]) < LARGEST_CELL_PART
    if not smooth:
        return
    worst = 0.0
    for i in range(count):
        cell[LEAST_SLOPE + i], cell[MOST_SLOPE + i] = fetch(jets, first_order(i))
        diagonal, most = fetch(jets, second_order(count, i, i))
        error = most - diagonal
        for j in range(count):
            if j != i:  # The coefficient's spread goes to the diagonal, as 2 |s t| <= s^2 + t^2.
                least, most = fetch(jets, second_order(count, i, j))
                middle = 0.25 * (least + most)
                spread = max(add_up(0.5 * most, -middle), add_up(middle, -0.5 * least))
                cell[MATRIX + MOST_INPUTS * i + j], diagonal = middle, add_down(diagonal, -spread)
                error += 2.0 * spread
        cell[MATRIX + MOST_INPUTS * i + i] = diagonal
        error = min(error + max(0.0, -diagonal), cell[MOST_SLOPE + i] - cell[LEAST_SLOPE + i])
        if error > worst:
            worst, cell[AXIS] = error, i
    _convexify(cell, count, scratch)
    if expand(tape, linear, Box(centre, centre), radius):
        value = least_coefficient(tape, CONSTANT)
        for i in range(count):
            least, most = fetch(jets, first_order(i))
            cell[GRADIENT + i], value = least, add_down(value, add_down(least, -most))
        cell[VALUE] = value


@kernel
def bound_cell(cell: Floats, box: Box, slope: Floats, point: Floats, scratch: Floats) -> float:
    """A lower bound on the expression less slope * x, where the cell meets the box.

    `point` is left near where the bound is taken.
    """
    count = len(box.lower)
    start, end = scratch, scratch[MOST_INPUTS:]
    linear, t = scratch[2 * MOST_INPUTS :], scratch[3 * MOST_INPUTS :]
    plain, size = cell[LEAST], 0.0
    for i in range(count):
        lower, upper = max(cell[LOWER + i], box.lower[i]), min(cell[UPPER + i], box.upper[i])
        if lower > upper or plain == inf:
            return inf
        plain -= max(slope[i] * lower, slope[i] * upper)
        size += abs(slope[i]) * (abs(cell[CENTRE + i]) + cell[RADIUS + i])
        point[i] = 0.5 * (lower + upper)
        start[i] = max((lower - cell[CENTRE + i]) / cell[RADIUS + i] - CELL_END_MARGIN, -1.0)
        end[i] = min((upper - cell[CENTRE + i]) / cell[RADIUS + i] + CELL_END_MARGIN, 1.0)
    if not size < LARGEST_CELL_PART:
        return -inf
    plain -= CELL_ROUNDING * (size + abs(plain)) + CELL_UNDERFLOW
    if not isfinite(cell[VALUE]):
        return plain
    mean_value = curved = cell[VALUE]
    size += abs(curved)
    for i in range(count):
        tilt, height = slope[i] * cell[RADIUS + i], slope[i] * cell[CENTRE + i]
        least, most = cell[LEAST_SLOPE + i] - tilt, cell[MOST_SLOPE + i] - tilt
        mean_value += min(least * start[i], least * end[i], most * start[i], most * end[i]) - height
        # Adding shift * (t - start) * (t - end), which is not positive, makes the quadratic convex.
        linear[i] = cell[GRADIENT + i] - tilt - cell[SHIFT + i] * (start[i] + end[i])
        curved += cell[SHIFT + i] * start[i] * end[i] - height
        size += abs(least) + abs(most) + abs(cell[GRADIENT + i]) + 8.0 * cell[SHIFT + i]
        t[i] = 0.5 * (start[i] + end[i])
    sweeps = 1 + 4 * (count - 1)
    for sweep in range(sweeps + 1):  # Descend by coordinates, then take the tangent plane there.
        for i in range(count):
            row, half = cell[MATRIX + MOST_INPUTS * i :], cell[SHIFT + i] * t[i]
            for j in range(count):
                half += row[j] * t[j]
                size += 4.0 * abs(row[j]) if sweep == sweeps else 0.0
            rate = linear[i] + 2.0 * half
            if sweep < sweeps:
                t[i] = clip(t[i] - 0.5 * rate / (row[i] + cell[SHIFT + i]), start[i], end[i])
            else:
                curved += min(rate * start[i], rate * end[i]) - half * t[i]
                at = cell[CENTRE + i] + cell[RADIUS + i] * t[i]
                point[i] = clip(at, box.lower[i], box.upper[i])
    best = curved if curved > mean_value else mean_value
    return max(plain, best - (CELL_ROUNDING * size + CELL_UNDERFLOW))
