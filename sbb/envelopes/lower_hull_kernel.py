"""The slope of the lower convex hull of a cloud of points. It guides cuts, and proves nothing."""

from math import inf, isfinite

from sbb.arrays import Floats
from sbb.jit.loader import kernel
from sbb.operators.intervals_kernel import clip
from sbb.standard.form_kernel import Box

INSIDE = 1e-6  # on a face of the box the slope is not unique, so look this share further in
PIVOTS = 40


@kernel
def _unit_coordinate(cloud: Floats, start: int, box: Box, i: int) -> float:
    """Where a point lies along input i, from 0 to 1. After the last input comes a constant 1."""
    if i == len(box.lower):
        return 1.0
    offset = cloud[start + i] - box.lower[i]
    return offset / (box.upper[i] - box.lower[i]) if offset else 0.0


@kernel
def hull_slope(cloud: Floats, box: Box, at: Floats, slope: Floats, room: Floats) -> float:
    """Set the hull's slope at a point of the box, and return its height there.

    The cloud holds each point's coordinates and then its height; only those in the box count.
    The simplex method finds their lowest mixture that lies over `at`, starting from dear
    artificial columns. A row of the table is: the basis inverse, weight, cost, entering column.
    """
    count = len(box.lower)
    rows, weight, cost, entering, stride = count + 1, count + 1, count + 2, count + 3, count + 4
    dual, highest = room[rows * stride :], 0.0
    for k in range(len(cloud) // rows):
        if isfinite(cloud[k * rows + count]):
            highest = max(highest, abs(cloud[k * rows + count]))
    for r in range(rows):
        for i in range(rows):
            room[r * stride + i] = 1.0 if i == r else 0.0
        share = _unit_coordinate(at, 0, box, r)
        if r < count and box.lower[r] < box.upper[r]:
            share = clip(share, INSIDE, 1.0 - INSIDE)
        room[r * stride + weight], room[r * stride + cost] = share, 1e4 * highest + 1.0
    for _ in range(PIVOTS):
        size = 0.0
        for i in range(rows):
            dual[i] = 0.0
            for r in range(rows):
                dual[i] += room[r * stride + cost] * room[r * stride + i]
            size += abs(dual[i]) if i == count or box.lower[i] < box.upper[i] else 0.0
        best, deepest = -1, -1e-12 * size
        for k in range(len(cloud) // rows):
            start, depth = k * rows, cloud[k * rows + count]
            for i in range(rows):
                share = _unit_coordinate(cloud, start, box, i)
                depth = depth - dual[i] * share if -1e-9 <= share <= 1.0 + 1e-9 else inf
            if -inf < depth < deepest:
                best, deepest = start, depth
        if best < 0:
            break
        leaving, step = -1, inf
        for r in range(rows):
            rate = 0.0
            for i in range(rows):
                rate += room[r * stride + i] * _unit_coordinate(cloud, best, box, i)
            room[r * stride + entering] = rate
            if rate > 1e-9 and room[r * stride + weight] < step * rate:
                leaving, step = r * stride, room[r * stride + weight] / rate
        if leaving < 0:
            break
        for i in range(cost):
            room[leaving + i] /= room[leaving + entering]
            for r in range(rows):
                if r * stride != leaving:
                    room[r * stride + i] -= room[r * stride + entering] * room[leaving + i]
        room[leaving + cost] = cloud[best + count]
    height = dual[count]
    for i in range(count):
        width = box.upper[i] - box.lower[i]
        slope[i] = dual[i] / width if width else 0.0
        height += slope[i] * (at[i] - box.lower[i])
    return height
