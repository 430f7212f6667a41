"""Undercover (Berthold and Gleixner): fix a few columns, so that what is left is a MIP."""

from collections import Counter

import numpy as np

from sbb.heuristics.sub_mip import search_box
from sbb.heuristics.toolkit import Toolkit, Visit, copy_of
from sbb.standard.box_kernel import copy_box


def undercover(kit: Toolkit, visit: Visit) -> None:
    box, saved = copy_of(visit.box), copy_of(visit.box)
    point = kit.incumbent.point
    x = visit.x if point is None or kit.random.random() < 0.5 else kit.lift(point)
    for column in _cover(kit):
        if box.lower[column] < box.upper[column]:
            copy_box(box, saved)
            value = np.rint(x[column]) if kit.form.integer[column] else x[column]
            value = min(max(value, box.lower[column]), box.upper[column])
            kit.narrow(box, column, value, value)
            if not kit.propagator.tighten(box, kit.incumbent.cutoff, column):
                copy_box(saved, box)  # its terms stay relaxed
    search_box(kit, visit, box, "undercover")


def _cover(kit: Toolkit) -> list[int]:
    """A factor of each nonconvex term, favouring those in many. Chance varies the choice."""
    terms, nonconvex = kit.form.terms, np.flatnonzero(kit.form.nonconvex)
    pairs = list(zip(terms.left[nonconvex].tolist(), terms.right[nonconvex].tolist(), strict=True))
    power = kit.random.choice((1, 1, -1))
    degree = Counter(column for pair in pairs for column in pair)
    weight = {column: count**power * kit.random.uniform(1, 1.3) for column, count in degree.items()}
    cover: dict[int, None] = {}
    for pair in pairs:
        if pair[0] not in cover and pair[1] not in cover:
            cover[max(pair, key=weight.__getitem__)] = None
    return list(cover)
