"""Undercover (Berthold and Gleixner): fix a few columns, so that what is left is a MIP."""

from collections import Counter
from random import Random

import numpy as np

from sbb.domain.domain import copy_of
from sbb.domain.fbbt import Propagator
from sbb.heuristics.heuristic import SolvedNode
from sbb.heuristics.incumbent import Incumbent
from sbb.heuristics.sub_mip import SubMip
from sbb.problem import Problem
from sbb.standard.box_kernel import copy_box, narrow_column
from sbb.standard.form_kernel import Form


def undercover(
    problem: Problem,
    propagator: Propagator,
    incumbent: Incumbent,
    sub_mip: SubMip,
    random: Random,
    node: SolvedNode,
    work: float,
) -> None:
    box, saved, integer = copy_of(node.box), copy_of(node.box), problem.form.integer
    point = incumbent.point
    x = node.x if point is None or random.random() < 0.5 else problem.lift(point)
    for column in _cover(problem.form, random):
        if box.lower[column] < box.upper[column]:
            copy_box(box, saved)
            value = np.rint(x[column]) if integer[column] else x[column]
            value = min(max(value, box.lower[column]), box.upper[column])
            narrow_column(integer, box, column, value, value)
            if not propagator.tighten(box, incumbent.cutoff, column):
                copy_box(saved, box)  # The column's terms stay relaxed.
    sub_mip.search(box, node.warm_start, work, "undercover")


def _cover(form: Form, random: Random) -> list[int]:
    """A factor of each nonconvex term, favouring those in many. Chance varies the choice."""
    terms, nonconvex = form.terms, np.flatnonzero(form.nonconvex)
    pairs = list(zip(terms.left[nonconvex].tolist(), terms.right[nonconvex].tolist(), strict=True))
    power = random.choice((1, 1, -1))
    degree = Counter(column for pair in pairs for column in pair)
    weight = {column: count**power * random.uniform(1, 1.3) for column, count in degree.items()}
    cover: dict[int, None] = {}
    for left, right in pairs:
        if left not in cover and right not in cover:
            cover[max(left, right, key=weight.__getitem__)] = None
    return list(cover)
