"""Planes that touch the convex envelope of an expression in a few inputs.

Sampled points suggest a slope. Subdividing the box then proves how high a plane with that slope may
lie, or finds a point under it for the next try. Cells and samples don't depend on the slope or the
node, so they are kept from call to call.
"""

from math import inf, isfinite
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
from sbb.envelopes.half_line_kernel import line_on_half_line
from sbb.envelopes.lower_hull_kernel import hull_slope
from sbb.envelopes.taylor_kernel import Basis, TaylorTape, rough_value
from sbb.envelopes.underestimator_kernel import (
    EXPANSIONS,
    NO_PLANE,
    VISITS,
    PlaneWorkspace,
    begin_plane,
    finish_plane,
    is_bounded,
    load_inputs,
)
from sbb.jit.loader import entry, kernel
from sbb.operators.intervals_kernel import clip
from sbb.standard.form_kernel import Box

CELL_COUNT, LAST_SAMPLE = range(2)  # These are the places in `Subdivision.counters`.
FRESH_SAMPLES = 16  # Each call places these anew. The other samples take turns in a ring.
NEARBY = 1e-4  # Samples at this share of the width from the point pin the slope to the tangent's.
PRECISION = 0.1  # This share of a cut's possible depth may be given away.


class CellHeap(NamedTuple):
    """A binary heap of the cells that a search has yet to split, the lowest bound first."""

    bound: Floats
    cell: Ints


class Subdivision(NamedTuple):
    linear: Basis
    quadratic: Basis
    cells: Floats  # This is a binary tree of records, the root first.
    samples: Floats  # Each has its coordinates, and then the expression's value.
    counters: Ints
    # The rest is scratch memory.
    heap: CellHeap
    best_slope: Floats


@kernel
def _push(heap: CellHeap, length: int, bound: float, cell: int) -> None:
    k = length
    while k and heap.bound[(k - 1) // 2] > bound:
        parent = (k - 1) // 2
        heap.bound[k], heap.cell[k], k = heap.bound[parent], heap.cell[parent], parent
    heap.bound[k], heap.cell[k] = bound, cell


@kernel
def _pop(heap: CellHeap, length: int) -> None:
    """Let the hole at the top sink to a leaf, and put the last entry in from there."""
    k, last = 0, length - 1
    while 2 * k + 1 < last:
        child = 2 * k + 1
        child += child + 1 < last and heap.bound[child + 1] < heap.bound[child]
        heap.bound[k], heap.cell[k], k = heap.bound[child], heap.cell[child], child
    _push(heap, k, heap.bound[last], heap.cell[last])


@kernel
def _cover_box(tape: TaylorTape, subdivision: Subdivision, workspace: PlaneWorkspace) -> None:
    """Start a new tree if the root doesn't hold the box, or if no more cells fit."""
    root, used, box = subdivision.cells, subdivision.counters[CELL_COUNT], workspace.box
    full = (used + 2) * RECORD > len(root)
    fresh = used == 0 or full
    anew = fresh
    for i in range(len(box.lower)):
        anew = anew or box.lower[i] < root[LOWER + i] or box.upper[i] > root[UPPER + i]
        root[LOWER + i] = box.lower[i] if fresh else min(root[LOWER + i], box.lower[i])
        root[UPPER + i] = box.upper[i] if fresh else max(root[UPPER + i], box.upper[i])
    if anew:
        describe_cell(tape, subdivision.linear, subdivision.quadratic, root, workspace.scratch)
        subdivision.counters[CELL_COUNT] = 1
        workspace.counts[EXPANSIONS] += 1


@kernel
def _split(
    tape: TaylorTape, subdivision: Subdivision, cell: Floats, workspace: PlaneWorkspace
) -> bool:
    """Give a cell two children. False if it is too narrow, or if no more cells fit."""
    cells, used = subdivision.cells, subdivision.counters[CELL_COUNT]
    axis, widest = int(cell[AXIS]), 0.0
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
        describe_cell(tape, subdivision.linear, subdivision.quadratic, child, workspace.scratch)
    cell[CHILD], subdivision.counters[CELL_COUNT] = used, used + 2
    workspace.counts[EXPANSIONS] += 2
    return True


@kernel
def _dot(slope: Floats, point: Floats) -> float:
    total = 0.0
    for i in range(len(slope)):
        total += slope[i] * point[i]
    return total


@kernel
def _sample(samples: Floats, place: int, point: Floats, value: float) -> None:
    count = len(point)
    for i in range(count):
        samples[place * (count + 1) + i] = point[i]
    samples[place * (count + 1) + count] = value


@kernel
def _least_height(
    tape: TaylorTape,
    subdivision: Subdivision,
    workspace: PlaneWorkspace,
    goal: float,
    tolerance: float,
    effort: int,
) -> float:
    """A lower bound on the expression less slope * x over the box, lowest cell first.

    It ends near `goal`, or near a point that lies lower, which then joins the samples. It also
    ends after `effort` expansions, where 16 visits to cells count as one.
    """
    cells, samples = subdivision.cells, subdivision.samples
    counters, heap, counts = subdivision.counters, subdivision.heap, workspace.counts
    box, slope, point, scratch = workspace.box, workspace.slope, workspace.point, workspace.scratch
    ring = len(samples) // (len(point) + 1) - FRESH_SAMPLES
    _push(heap, 0, bound_cell(cells, box, slope, point, scratch), 0)
    length, lowest = 1, goal
    while length and counts[EXPANSIONS] + counts[VISITS] // 16 < effort:
        bound, cell = heap.bound[0], cells[heap.cell[0] * RECORD :]
        if bound >= lowest - max(tolerance, 0.5 * (goal - lowest) if goal < inf else 0.0):
            break
        if length == len(heap.cell):
            break
        if not (cell[CHILD] or _split(tape, subdivision, cell, workspace)):
            break
        _pop(heap, length)
        length -= 1
        for child in range(int(cell[CHILD]), int(cell[CHILD]) + 2):
            own = bound_cell(cells[child * RECORD :], box, slope, point, scratch)
            if own == inf:
                continue
            _push(heap, length, max(bound, own), child)
            length += 1
            counts[VISITS] += 1
            if own < lowest - tolerance:
                value = rough_value(tape, point)
                if -inf < value - _dot(slope, point) < lowest:
                    counters[LAST_SAMPLE] = (counters[LAST_SAMPLE] + (lowest == goal)) % ring
                    lowest = value - _dot(slope, point)
                    _sample(samples, FRESH_SAMPLES + counters[LAST_SAMPLE], point, value)
    return heap.bound[0] if length else inf


@kernel
def _best_plane(
    tape: TaylorTape,
    subdivision: Subdivision,
    workspace: PlaneWorkspace,
    floor: float,
    tolerance: float,
    effort: int,
) -> float:
    """The intercept of the best plane found; -inf if none can pass over `floor` at the point."""
    box, at, slope, point = workspace.box, workspace.at, workspace.slope, workspace.point
    count = len(at)
    # The fresh samples are the corners, the point's neighbours, and the point itself.
    for k in range((1 << count) + 2 * count + 1):
        neighbour = k - (1 << count)
        for i in range(count):
            lower, upper = box.lower[i], box.upper[i]
            step = NEARBY * (upper - lower) * (1 - 2 * (neighbour % 2)) * (neighbour // 2 == i)
            corner = upper if k >> i & 1 else lower
            point[i] = corner if neighbour < 0 else clip(at[i] + step, lower, upper)
        _sample(subdivision.samples, k, point, rough_value(tape, point))
    best, best_intercept = -inf, -inf
    for _ in range(10 * count):
        height = hull_slope(subdivision.samples, box, at, slope, workspace.scratch)
        slack = max(PRECISION * (height - floor), 0.5 * tolerance)
        if not height > floor + tolerance or best >= height - 2.0 * slack:
            break
        tilt, last_sample = _dot(slope, at), subdivision.counters[LAST_SAMPLE]
        intercept = _least_height(tape, subdivision, workspace, height - tilt, slack, effort)
        if best < intercept + tilt < inf:
            best, best_intercept = intercept + tilt, intercept
            for i in range(count):
                subdivision.best_slope[i] = slope[i]
        if last_sample == subdivision.counters[LAST_SAMPLE]:
            break
    for i in range(count):
        slope[i] = subdivision.best_slope[i]
    return best_intercept


@entry
def envelope_plane(
    tape: TaylorTape,
    basis: Basis,
    subdivision: Subdivision,
    box: Box,
    x: Floats,
    floor: float,
    tolerance: float,
    effort: int,
    workspace: PlaneWorkspace,
) -> tuple[float, float]:
    """See `Underestimator.plane`. Writes `workspace`, `subdivision` and `tape.jets`."""
    if not begin_plane(tape, box, x, floor + tolerance, workspace):
        return NO_PLANE
    intercept = -inf
    if is_bounded(workspace.box):
        _cover_box(tape, subdivision, workspace)
        intercept = _best_plane(tape, subdivision, workspace, floor, tolerance, effort)
    elif len(tape.inputs) == 1:
        intercept = line_on_half_line(tape, basis, workspace)
    return finish_plane(tape, x, intercept, workspace)


@entry
def least_value(
    tape: TaylorTape,
    subdivision: Subdivision,
    box: Box,
    tolerance: float,
    effort: int,
    workspace: PlaneWorkspace,
) -> float:
    """A lower bound on the expression over the box; -inf if none is found.

    Writes `workspace`, `subdivision` and `tape.jets`.
    """
    load_inputs(tape, box, box.lower, workspace)
    workspace.counts[EXPANSIONS] = 1
    if not is_bounded(workspace.box):
        return -inf
    _cover_box(tape, subdivision, workspace)
    least = _least_height(tape, subdivision, workspace, inf, tolerance, effort)
    return least if isfinite(least) else -inf
