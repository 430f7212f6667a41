"""A neighbourhood: the part of a problem that one sub-search looks at."""

import math
from collections.abc import Callable
from random import Random
from typing import NamedTuple

import numpy as np

from sbb.arrays import Floats, Ints, floats, ints
from sbb.domain.domain import copy_of
from sbb.heuristics.heuristic import SolvedNode
from sbb.heuristics.incumbent import Incumbent
from sbb.lp.relaxation import LpRelaxation
from sbb.lp.relaxation_kernel import add_tangents
from sbb.lp.row_buffer_kernel import add_row
from sbb.lp.warm_start import WarmStart
from sbb.problem import Problem
from sbb.standard.box_kernel import narrow_columns
from sbb.standard.form_kernel import Box, Rows


class Neighbourhood(NamedTuple):
    box: Box
    warm_start: WarmStart  # Its cuts hold in the box.
    rows: tuple[Rows, ...] = ()  # further inequalities, one in each; the LP takes them as cuts

    def load(self, lp: LpRelaxation, problem: Problem, incumbent: Incumbent) -> None:
        """Build its LP. The incumbent's tangents make that accurate where better points are."""
        lp.load(self.box, self.warm_start)
        if incumbent.point is not None:
            add_tangents(problem.form, self.box, problem.lift(incumbent.point), lp.buffer)
        for row in self.rows:
            add_row(row, 0, lp.buffer, self.box)


# It takes the work that it may spend and the finder's name, and returns whether it finished.
Search = Callable[[Neighbourhood, float, str], bool]


def free_integers(problem: Problem, box: Box) -> Ints:
    integers = problem.integers
    return integers[box.lower[integers] < box.upper[integers]]


def fix_all_but(
    problem: Problem, node: SolvedNode, x: Floats, scores: Floats, size: float, random: Random
) -> Neighbourhood:
    """Fix the integers at x, but for the share `size` with the highest scores.

    There is a score for each column, and chance breaks ties. An integer whose value the box has
    lost since stays free.
    """
    box, integers = copy_of(node.box), free_integers(problem, node.box)
    order = np.lexsort((uniform(random, len(integers)), -scores[integers]))
    fixed = integers[order[math.ceil(size * len(integers)) :]]
    values = np.rint(x[fixed])
    inside = (box.lower[fixed] <= values) & (values <= box.upper[fixed])
    narrow_columns(problem.form.integer, box, fixed[inside], values[inside], values[inside])
    return Neighbourhood(box, node.warm_start)


def distance_row(integers: Ints, values: Floats, box: Box, least: float, most: float) -> Rows:
    """A row that bounds the distance from these values, in those of them that are at a bound."""
    signs = (values == box.lower[integers]).astype(float) - (values == box.upper[integers])
    used, offset = np.flatnonzero(signs), signs @ values
    sides = floats([least + offset]), floats([most + offset])
    return Rows(ints([0, len(used)]), integers[used], signs[used], *sides)


def uniform(random: Random, count: int) -> Floats:
    """This many random numbers from [0, 1)."""
    return np.frombuffer(random.randbytes(4 * count), "<u4") / 2.0**32
