"""The slope of the lower convex hull of sampled points. It guides cuts, and proves nothing."""

from math import inf, isfinite

from sbb.arrays import Floats
from sbb.jit.loader import kernel
from sbb.operators.intervals_kernel import clip
from sbb.standard.form_kernel import Box
from sbb.tolerances import HULL_BOX_TOLERANCE, HULL_INSET, HULL_OPTIMALITY, HULL_PIVOT

PIVOTS = 40


@kernel
def _unit_coordinate(samples: Floats, start: int, box: Box, i: int) -> float:
    """Where a point lies along input i, from 0 to 1. After the last input comes a constant 1."""
    if i == len(box.lower):
        return 1.0
    offset = samples[start + i] - box.lower[i]
    return offset / (box.upper[i] - box.lower[i]) if offset else 0.0


@kernel
def hull_slope(samples: Floats, box: Box, at: Floats, slope: Floats, table: Floats) -> float:
    """Set the hull's slope at a point of the box, and return its height there.

    `samples` holds each point's coordinates and then its height; only those in the box count.
    The simplex method finds their lowest mixture that lies over `at`, starting from costly
    artificial columns. A row of `table` has the basis inverse, weight, cost and entering column.
    """
    count = len(box.lower)
    rows, weight, cost, entering, stride = count + 1, count + 1, count + 2, count + 3, count + 4
    dual, highest = table[rows * stride :], 0.0
    for k in range(len(samples) // rows):
        if isfinite(samples[k * rows + count]):
            highest = max(highest, abs(samples[k * rows + count]))
    for r in range(rows):
        for i in range(rows):
            table[r * stride + i] = 1.0 if i == r else 0.0
        share = _unit_coordinate(at, 0, box, r)
        if r < count and box.lower[r] < box.upper[r]:
            share = clip(share, HULL_INSET, 1.0 - HULL_INSET)
        table[r * stride + weight], table[r * stride + cost] = share, 1e4 * highest + 1.0
    for _ in range(PIVOTS):
        size = 0.0
        for i in range(rows):
            dual[i] = 0.0
            for r in range(rows):
                dual[i] += table[r * stride + cost] * table[r * stride + i]
            size += abs(dual[i]) if i == count or box.lower[i] < box.upper[i] else 0.0
        best, deepest = -1, -HULL_OPTIMALITY * size
        for k in range(len(samples) // rows):
            start, depth = k * rows, samples[k * rows + count]
            for i in range(rows):
                share = _unit_coordinate(samples, start, box, i)
                inside = -HULL_BOX_TOLERANCE <= share <= 1.0 + HULL_BOX_TOLERANCE
                depth = depth - dual[i] * share if inside else inf
            if -inf < depth < deepest:
                best, deepest = start, depth
        if best < 0:
            break
        leaving, step = -1, inf
        for r in range(rows):
            rate = 0.0
            for i in range(rows):
                rate += table[r * stride + i] * _unit_coordinate(samples, best, box, i)
            table[r * stride + entering] = rate
            if rate > HULL_PIVOT and table[r * stride + weight] < step * rate:
                leaving, step = r * stride, table[r * stride + weight] / rate
        if leaving < 0:
            break
        for i in range(cost):
            table[leaving + i] /= table[leaving + entering]
            for r in range(rows):
                if r * stride != leaving:
                    table[r * stride + i] -= table[r * stride + entering] * table[leaving + i]
        table[leaving + cost] = samples[best + count]
    height = dual[count]
    for i in range(count):
        width = box.upper[i] - box.lower[i]
        slope[i] = dual[i] / width if width else 0.0
        height += slope[i] * (at[i] - box.lower[i])
    return height
