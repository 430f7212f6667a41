"""Facets of the convex envelope of a function that is concave along each edge of a box.

Such an envelope depends only on the values at the corners (Tardella, "On the existence of
polyhedral convex envelopes"). A small simplex method finds the slopes of the facet over a point.
The intercept is then measured at every corner, so that nothing rests on the slopes being right.
"""

from math import inf
from typing import NamedTuple

from sbb.arrays import Floats, Ints
from sbb.jit.loader import entry, kernel
from sbb.lp.aggregator_kernel import (
    RowAggregator,
    add_entry,
    add_multiple,
    add_to_side,
    clear,
    emit,
)
from sbb.lp.row_buffer_kernel import RowBuffer, activity
from sbb.standard.form_kernel import Box, Rows

MOST_VARIABLES = 7
ROW = MOST_VARIABLES + 1  # of the basis inverse
# Relative to the sizes summed, this is far above the error of the powers, of their rounded
# exponents, and of the sums.
MARGIN = 1e-11
LARGEST_FACTOR = 1e30


class Inequalities(NamedTuple):
    """Each says: an edge-concave sum of monomials <= a linear sum + a concave monomial, if any."""

    variables: Rows  # of the sum of monomials
    first: Ints  # of each inequality's monomials
    monomials: Rows  # exponents by place among the variables; `lower` is the coefficient
    linear: Rows
    concave: Rows  # positive exponents that add up to less than 1, of columns >= 0
    # Room to work in:
    values: Floats  # at the corners; bit i of a corner tells if variable i is at its upper bound
    inverse: Floats
    corners: Ints  # in the basis
    point: Floats  # in the unit cube, then 1
    plane: Floats  # slopes on the unit cube, then the intercept
    direction: Floats


@kernel
def _at_corner(plane: Floats, size: int, corner: int) -> float:
    value = plane[size]
    for i in range(size):
        value += plane[i] * (corner >> i & 1)
    return value


@kernel
def _find_facet(work: Inequalities, size: int) -> None:
    """Write the point as the cheapest mixture of corners. The duals of that LP are the facet.

    Row k of the inverse is the affine function that gives the weight of basic corner k.
    """
    inverse, corners, point, plane = work.inverse, work.corners, work.point, work.plane
    for k in range(ROW * ROW):
        inverse[k] = 0.0
    corners[0], inverse[size] = 0, 1.0
    for k in range(size):  # the first basis raises the coordinates one by one, largest first
        largest = -1
        for i in range(size):
            if not corners[k] >> i & 1 and (largest < 0 or point[i] > point[largest]):
                largest = i
        corners[k + 1] = corners[k] | 1 << largest
        inverse[ROW * k + largest], inverse[ROW * (k + 1) + largest] = -1.0, 1.0
    for _ in range(8 * size):
        for i in range(size + 1):
            plane[i] = 0.0
            for k in range(size + 1):
                plane[i] += work.values[corners[k]] * inverse[ROW * k + i]
        entering, deepest = -1, -1e-10 * abs(plane[size])
        for corner in range(1 << size):
            depth = work.values[corner] - _at_corner(plane, size, corner)
            if depth < deepest:
                entering, deepest = corner, depth
        if entering < 0:
            return
        leaving, step = 0, inf
        for k in range(size + 1):
            work.direction[k], weight = _at_corner(inverse[ROW * k :], size, entering), 0.0
            for i in range(size + 1):
                weight += inverse[ROW * k + i] * point[i]
            if work.direction[k] > 1e-9 and weight < step * work.direction[k]:
                leaving, step = k, weight / work.direction[k]
        corners[leaving] = entering
        for i in range(size + 1):
            pivot = inverse[ROW * leaving + i] / work.direction[leaving]
            for k in range(size + 1):
                inverse[ROW * k + i] -= work.direction[k] * pivot
            inverse[ROW * leaving + i] = pivot


@kernel
def _fill_corners(work: Inequalities, number: int, columns: Ints, box: Box) -> float:
    """Returns a bound on the sizes summed; inf if the box is too large."""
    monomials, values, magnitude = work.monomials, work.values, 0.0
    for corner in range(1 << len(columns)):
        values[corner] = 0.0
    for m in range(work.first[number], work.first[number + 1]):
        largest = abs(monomials.lower[m])
        for k in range(monomials.start[m], monomials.start[m + 1]):
            i, exponent = monomials.column[k], monomials.value[k]
            low, high = box.lower[columns[i]] ** exponent, box.upper[columns[i]] ** exponent
            if not abs(low) + abs(high) < LARGEST_FACTOR:
                return inf
            work.inverse[2 * i], work.inverse[2 * i + 1] = low, high
            largest *= max(abs(low), abs(high))
        magnitude += largest
        for corner in range(1 << len(columns)):
            value = monomials.lower[m]
            for i in monomials.column[monomials.start[m] : monomials.start[m + 1]]:
                value *= work.inverse[2 * i + (corner >> i & 1)]
            values[corner] += value
    return magnitude


@kernel
def _add_tangent(concave: Rows, number: int, box: Box, x: Floats, total: RowAggregator) -> float:
    """Subtract a tangent of the concave monomial from the left. Returns its value at x.

    By the inequality of the means, the product of (z / a)^p is at most 1 + the sum of p (z/a - 1).
    """
    entries = range(concave.start[number], concave.start[number + 1])
    height, share, value = 1.0 + MARGIN, 1.0 + MARGIN, 0.0
    for k in entries:
        height *= _touching(box, x, concave.column[k]) ** concave.value[k]
        share -= concave.value[k]
    for k in entries:
        j = concave.column[k]
        slope = height * concave.value[k] / _touching(box, x, j)
        add_entry(total, j, -slope, 1.0)
        value += slope * x[j]
    add_to_side(total, height, share)
    return value + height * share


@kernel
def _touching(box: Box, x: Floats, j: int) -> float:
    """Near x, but away from zero, where the tangent is vertical."""
    return max(x[j], box.lower[j] + 1e-4 * min(box.upper[j] - box.lower[j], 1.0), 1e-20)


@entry
def envelope_cuts(
    work: Inequalities, box: Box, x: Floats, total: RowAggregator, cuts: RowBuffer
) -> None:
    variables, plane = work.variables, work.plane
    for number in range(len(variables.lower)):
        columns = variables.column[variables.start[number] : variables.start[number + 1]]
        size, magnitude = len(columns), _fill_corners(work, number, columns, box)
        for i in range(size):
            lower, upper = box.lower[columns[i]], box.upper[columns[i]]
            work.point[i] = (x[columns[i]] - lower) / (upper - lower) if lower < upper else 0.0
            magnitude = magnitude if upper - lower < LARGEST_FACTOR else inf
        if magnitude == inf:
            continue
        work.point[size], plane[size] = 1.0, 0.0
        _find_facet(work, size)
        clear(total)
        value, intercept = -activity(work.linear, number, x), inf
        for i in range(size):
            j = columns[i]
            width = box.upper[j] - box.lower[j]
            plane[i] = plane[i] / width if width > 0.0 else 0.0
            magnitude += abs(plane[i]) * max(-box.lower[j], box.upper[j])
            value += plane[i] * x[j]
            add_entry(total, j, plane[i], 1.0)
        for corner in range(1 << size):
            height = work.values[corner]
            for i in range(size):
                height -= plane[i] * (box.upper if corner >> i & 1 else box.lower)[columns[i]]
            intercept = min(intercept, height)
        intercept -= MARGIN * magnitude + 1e-30
        if work.concave.start[number] < work.concave.start[number + 1]:
            value -= _add_tangent(work.concave, number, box, x, total)
        if 1e-8 * magnitude < value + intercept < inf:
            add_multiple(total, work.linear, number, -1.0, intercept)
            emit(total, box, cuts)
