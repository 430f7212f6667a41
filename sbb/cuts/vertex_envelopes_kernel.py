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
from sbb.tolerances import (
    ABSOLUTE_CUT_MARGIN,
    FACET_MARGIN,
    FACET_OPTIMALITY,
    FACET_PIVOT,
    FACET_VIOLATION,
    LARGEST_FACET_FACTOR,
    SMALLEST_CONTACT,
    VERTICAL_TANGENT_STEP,
)

MOST_VARIABLES = 7
ROW = MOST_VARIABLES + 1  # This is the length of a row of the basis inverse.


class Inequalities(NamedTuple):
    """Each says: an edge-concave sum of monomials <= a linear sum + a concave monomial, if any."""

    variables: Rows  # These are the columns in the sum of monomials.
    first: Ints  # Each inequality's monomials begin here.
    monomials: Rows  # The values are exponents, and the columns are places among the variables.
    coefficient: Floats  # Each monomial has one.
    linear: Rows
    concave: Rows  # The exponents are positive and add up to less than 1. The columns are >= 0.


class FacetWorkspace(NamedTuple):
    """Bit i of a corner's number tells whether variable i is at its upper bound."""

    at_lower: Floats  # These are the powers of each variable's bounds in one monomial.
    at_upper: Floats
    values: Floats  # The sum of monomials has these values at the corners.
    inverse: Floats  # This is the inverse of the basis, row by row.
    corners: Ints  # These are in the basis.
    point: Floats  # This is the LP's point in the unit cube, followed by 1.
    plane: Floats  # These are the slopes on the unit cube, followed by the intercept.
    direction: Floats  # This is the entering corner in terms of the basis.


@kernel
def _at_corner(plane: Floats, size: int, corner: int) -> float:
    value = plane[size]
    for i in range(size):
        value += plane[i] * (corner >> i & 1)
    return value


@kernel
def _find_facet(workspace: FacetWorkspace, size: int) -> None:
    """Write the point as the cheapest mixture of corners. The duals of that LP are the facet.

    Row k of the inverse is the affine function that gives the weight of basic corner k.
    """
    inverse, corners, point, plane = (
        workspace.inverse,
        workspace.corners,
        workspace.point,
        workspace.plane,
    )
    for k in range(ROW * ROW):
        inverse[k] = 0.0
    corners[0], inverse[size] = 0, 1.0
    for k in range(size):  # The first basis raises the coordinates one by one, largest first.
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
                plane[i] += workspace.values[corners[k]] * inverse[ROW * k + i]
        entering, deepest = -1, -FACET_OPTIMALITY * abs(plane[size])
        for corner in range(1 << size):
            depth = workspace.values[corner] - _at_corner(plane, size, corner)
            if depth < deepest:
                entering, deepest = corner, depth
        if entering < 0:
            return
        leaving, step = 0, inf
        for k in range(size + 1):
            workspace.direction[k], weight = _at_corner(inverse[ROW * k :], size, entering), 0.0
            for i in range(size + 1):
                weight += inverse[ROW * k + i] * point[i]
            if workspace.direction[k] > FACET_PIVOT and weight < step * workspace.direction[k]:
                leaving, step = k, weight / workspace.direction[k]
        corners[leaving] = entering
        for i in range(size + 1):
            pivot = inverse[ROW * leaving + i] / workspace.direction[leaving]
            for k in range(size + 1):
                inverse[ROW * k + i] -= workspace.direction[k] * pivot
            inverse[ROW * leaving + i] = pivot


@kernel
def _fill_corners(
    inequalities: Inequalities, number: int, columns: Ints, box: Box, workspace: FacetWorkspace
) -> float:
    """Set `values`. Returns a bound on the sizes summed; inf if the box is too large."""
    monomials, values, magnitude = inequalities.monomials, workspace.values, 0.0
    for corner in range(1 << len(columns)):
        values[corner] = 0.0
    for m in range(inequalities.first[number], inequalities.first[number + 1]):
        largest = abs(inequalities.coefficient[m])
        for k in range(monomials.start[m], monomials.start[m + 1]):
            i, exponent = monomials.column[k], monomials.value[k]
            low, high = box.lower[columns[i]] ** exponent, box.upper[columns[i]] ** exponent
            if not abs(low) + abs(high) < LARGEST_FACET_FACTOR:
                return inf
            workspace.at_lower[i], workspace.at_upper[i] = low, high
            largest *= max(abs(low), abs(high))
        magnitude += largest
        for corner in range(1 << len(columns)):
            value = inequalities.coefficient[m]
            for i in monomials.column[monomials.start[m] : monomials.start[m + 1]]:
                value *= workspace.at_upper[i] if corner >> i & 1 else workspace.at_lower[i]
            values[corner] += value
    return magnitude


@kernel
def _add_tangent(
    concave: Rows, number: int, box: Box, x: Floats, aggregator: RowAggregator
) -> float:
    """Subtract a tangent of the concave monomial from the left. Returns its value at x.

    By the inequality of the means, the product of (z / a)^p is at most 1 + the sum of p (z/a - 1).
    """
    entries = range(concave.start[number], concave.start[number + 1])
    height, share, value = 1.0 + FACET_MARGIN, 1.0 + FACET_MARGIN, 0.0
    for k in entries:
        height *= _touching(box, x, concave.column[k]) ** concave.value[k]
        share -= concave.value[k]
    for k in entries:
        j = concave.column[k]
        slope = height * concave.value[k] / _touching(box, x, j)
        add_entry(aggregator, j, -slope, 1.0)
        value += slope * x[j]
    add_to_side(aggregator, height, share)
    return value + height * share


@kernel
def _touching(box: Box, x: Floats, j: int) -> float:
    """Near x, but away from zero, where the tangent is vertical."""
    return max(
        x[j],
        box.lower[j] + VERTICAL_TANGENT_STEP * min(box.upper[j] - box.lower[j], 1.0),
        SMALLEST_CONTACT,
    )


@entry
def vertex_envelope_cuts(
    inequalities: Inequalities,
    box: Box,
    x: Floats,
    workspace: FacetWorkspace,
    aggregator: RowAggregator,
    cuts: RowBuffer,
) -> None:
    """Writes `cuts`, `aggregator` and `workspace`."""
    variables, plane = inequalities.variables, workspace.plane
    for number in range(len(variables.lower)):
        columns = variables.column[variables.start[number] : variables.start[number + 1]]
        size, magnitude = len(columns), _fill_corners(inequalities, number, columns, box, workspace)
        for i in range(size):
            lower, upper = box.lower[columns[i]], box.upper[columns[i]]
            workspace.point[i] = (x[columns[i]] - lower) / (upper - lower) if lower < upper else 0.0
            magnitude = magnitude if upper - lower < LARGEST_FACET_FACTOR else inf
        if magnitude == inf:
            continue
        workspace.point[size], plane[size] = 1.0, 0.0
        _find_facet(workspace, size)
        clear(aggregator)
        value, intercept = -activity(inequalities.linear, number, x), inf
        for i in range(size):
            j = columns[i]
            width = box.upper[j] - box.lower[j]
            plane[i] = plane[i] / width if width > 0.0 else 0.0
            magnitude += abs(plane[i]) * max(-box.lower[j], box.upper[j])
            value += plane[i] * x[j]
            add_entry(aggregator, j, plane[i], 1.0)
        for corner in range(1 << size):
            height = workspace.values[corner]
            for i in range(size):
                height -= plane[i] * (box.upper if corner >> i & 1 else box.lower)[columns[i]]
            intercept = min(intercept, height)
        intercept -= FACET_MARGIN * magnitude + ABSOLUTE_CUT_MARGIN
        if inequalities.concave.start[number] < inequalities.concave.start[number + 1]:
            value -= _add_tangent(inequalities.concave, number, box, x, aggregator)
        if FACET_VIOLATION * magnitude < value + intercept < inf:
            add_multiple(aggregator, inequalities.linear, number, -1.0, intercept)
            emit(aggregator, box, cuts)
