"""RENS (Berthold): search all the roundings of the LP point."""

import numpy as np

from sbb.heuristics.sub_mip import search_box
from sbb.heuristics.toolkit import Toolkit, Visit, copy_of
from sbb.standard.box_kernel import narrow_columns

FEW = 40  # with more free integers, and over half of them, the box is no easier than the model


def rens(kit: Toolkit, visit: Visit) -> None:
    box, integers = copy_of(visit.box), kit.integers
    below, above = np.floor(visit.x[integers] + 1e-6), np.ceil(visit.x[integers] - 1e-6)
    nonempty = narrow_columns(kit.form.integer, box, integers, below, above)
    free = (box.lower[integers] < box.upper[integers]).sum()
    if nonempty and free <= max(FEW, 0.5 * len(integers)):
        search_box(kit, visit, box, "rens")
