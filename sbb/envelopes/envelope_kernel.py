"""Planes that touch the convex envelope of an expression in a few inputs.

Sampled points suggest a slope. Subdividing the box then proves how high a plane with that slope may
lie, or finds a point under it for the next try. Cells and samples don't depend on the slope or the
region, so they are kept from call to call.
"""

from math import inf
from typing import NamedTuple

from sbb.arrays import Floats, Ints
from sbb.envelopes.cells_kernel import (
    AXIS,
    CENTRE,
    CHILD,
    LOWER,
    RECORD,
    UPPER,
    bound_cell,
    describe_cell,
)
from sbb.envelopes.lower_hull_kernel import hull_slope
from sbb.envelopes.taylor_kernel import Basis, TaylorTape, rough_value
from sbb.jit.loader import kernel
from sbb.operators.intervals_kernel import clip
from sbb.standard.form_kernel import Box

CELLS, SAMPLES, DESCRIBED, VISITED = range(4)  # the counters; the last two measure work
STANDING = 16  # samples that each call places anew; the others take turns in a ring
NEARBY = 1e-4  # the share of the width at which samples pin the slope down to the tangent's
PRECISION = 0.1  # the share of a cut's possible depth that may be given away


class Subdivision(NamedTuple):
    linear: Basis
    quadratic: Basis
    cells: Floats  # a binary tree of records, the root first
    cloud: Floats
    counters: Ints


class Room(NamedTuple):
    """What an estimator is asked and answers, with an entry for each input, and space to work."""

    box: Box
    at: Floats
    slope: Floats
    point: Floats
    vector: Floats
    table: Floats
    heap: Floats  # pairs of a bound and a cell


@kernel
def _push(heap: Floats, length: int, bound: float, cell: float) -> None:
    k = length
    while k and heap[2 * ((k - 1) // 2)] > bound:
        parent = (k - 1) // 2
        heap[2 * k], heap[2 * k + 1], k = heap[2 * parent], heap[2 * parent + 1], parent
    heap[2 * k], heap[2 * k + 1] = bound, cell


@kernel
def _pop(heap: Floats, length: int) -> None:
    """Let the hole at the top sink to a leaf, and put the last entry in from there."""
    k, last = 0, length - 1
    while 2 * k + 1 < last:
        child = 2 * k + 1
        child += child + 1 < last and heap[2 * child + 2] < heap[2 * child]
        heap[2 * k], heap[2 * k + 1], k = heap[2 * child], heap[2 * child + 1], child
    _push(heap, k, heap[2 * last], heap[2 * last + 1])


@kernel
def cover(tape: TaylorTape, parts: Subdivision, room: Room) -> None:
    """Start a new tree if the root doesn't hold the box, or if there is no room for more cells."""
    root, used, box = parts.cells, parts.counters[CELLS], room.box
    full = (used + 2) * RECORD > len(root)
    fresh = used == 0 or full
    anew = fresh
    for i in range(len(box.lower)):
        anew = anew or box.lower[i] < root[LOWER + i] or box.upper[i] > root[UPPER + i]
        root[LOWER + i] = box.lower[i] if fresh else min(root[LOWER + i], box.lower[i])
        root[UPPER + i] = box.upper[i] if fresh else max(root[UPPER + i], box.upper[i])
    if anew:
        describe_cell(tape, parts.linear, parts.quadratic, root, room.table)
        parts.counters[CELLS] = 1
        parts.counters[DESCRIBED] += 1


@kernel
def _split(tape: TaylorTape, parts: Subdivision, cell: Floats, table: Floats) -> bool:
    cells, used, axis, widest = parts.cells, parts.counters[CELLS], int(cell[AXIS]), 0.0
    for i in range(len(tape.inputs) if axis < 0 else 0):
        share = (cell[UPPER + i] - cell[LOWER + i]) / (cells[UPPER + i] - cells[LOWER + i])
        if share > widest:
            axis, widest = i, share
    if axis < 0 or (used + 2) * RECORD > len(cells):
        return False
    if not cell[LOWER + axis] < cell[CENTRE + axis] < cell[UPPER + axis]:
        return False
    for k in range(2):
        child = cells[(used + k) * RECORD :]
        for field in range(CENTRE):
            child[field] = cell[field]
        child[(LOWER if k else UPPER) + axis] = cell[CENTRE + axis]
        describe_cell(tape, parts.linear, parts.quadratic, child, table)
    cell[CHILD], parts.counters[CELLS] = used, used + 2
    parts.counters[DESCRIBED] += 2
    return True


@kernel
def _tilt(slope: Floats, point: Floats) -> float:
    total = 0.0
    for i in range(len(slope)):
        total += slope[i] * point[i]
    return total


@kernel
def _sample(cloud: Floats, place: int, point: Floats, value: float) -> None:
    count = len(point)
    for i in range(count):
        cloud[place * (count + 1) + i] = point[i]
    cloud[place * (count + 1) + count] = value


@kernel
def least_height(
    tape: TaylorTape, parts: Subdivision, room: Room, hope: float, tolerance: float, effort: int
) -> float:
    """A lower bound on the expression less slope * x over the box, lowest cell first.

    It ends near `hope`, or near a point that lies lower, which then joins the samples. It also
    ends once the counters reach `effort` cells described, or some more than that visited.
    """
    cells, counters, heap, slope, point = (
        parts.cells,
        parts.counters,
        room.heap,
        room.slope,
        room.point,
    )
    ring = len(parts.cloud) // (len(point) + 1) - STANDING
    heap[0], heap[1] = bound_cell(cells, room.box, slope, point, room.table), 0.0
    length, lowest = 1, hope
    while length and counters[DESCRIBED] + counters[VISITED] // 16 < effort:
        bound, cell = heap[0], cells[int(heap[1]) * RECORD :]
        if bound >= lowest - max(tolerance, 0.5 * (hope - lowest) if hope < inf else 0.0):
            break
        if 2 * length + 2 > len(heap) or not (cell[CHILD] or _split(tape, parts, cell, room.table)):
            break
        _pop(heap, length)
        length -= 1
        for child in range(int(cell[CHILD]), int(cell[CHILD]) + 2):
            own = bound_cell(cells[child * RECORD :], room.box, slope, point, room.table)
            if own == inf:
                continue
            _push(heap, length, max(bound, own), child)
            length += 1
            counters[VISITED] += 1
            if own < lowest - tolerance:
                value = rough_value(tape, point)
                if -inf < value - _tilt(slope, point) < lowest:
                    counters[SAMPLES] = (counters[SAMPLES] + (lowest == hope)) % ring
                    lowest = value - _tilt(slope, point)
                    _sample(parts.cloud, STANDING + counters[SAMPLES], point, value)
    return heap[0] if length else inf


@kernel
def envelope_plane(
    tape: TaylorTape, parts: Subdivision, room: Room, floor: float, tolerance: float, effort: int
) -> float:
    """The intercept of the best plane found; -inf if none can pass over `floor` at the point."""
    box, at, slope, point, count = room.box, room.at, room.slope, room.point, len(room.at)
    for k in range((1 << count) + 2 * count + 1):  # the corners, the point's neighbours, and itself
        neighbour = k - (1 << count)
        for i in range(count):
            lower, upper = box.lower[i], box.upper[i]
            step = NEARBY * (upper - lower) * (1 - 2 * (neighbour % 2)) * (neighbour // 2 == i)
            corner = upper if k >> i & 1 else lower
            point[i] = corner if neighbour < 0 else clip(at[i] + step, lower, upper)
        _sample(parts.cloud, k, point, rough_value(tape, point))
    best, best_intercept = -inf, -inf
    for _ in range(10 * count):
        height = hull_slope(parts.cloud, box, at, slope, room.table)
        slack = max(PRECISION * (height - floor), 0.5 * tolerance)
        if not height > floor + tolerance or best >= height - 2.0 * slack:
            break
        tilt, samples = _tilt(slope, at), parts.counters[SAMPLES]
        intercept = least_height(tape, parts, room, height - tilt, slack, effort)
        if best < intercept + tilt < inf:
            best, best_intercept = intercept + tilt, intercept
            for i in range(count):
                room.vector[i] = slope[i]
        if samples == parts.counters[SAMPLES]:
            break
    for i in range(count):
        slope[i] = room.vector[i]
    return best_intercept
