"""RENS (Berthold): search all the roundings of the LP point."""

import numpy as np

from sbb.primal.sub_mip import search_box
from sbb.primal.toolkit import Toolkit, Visit, copy_of

FEW = 40  # with more free integers, and over half of them, the box is no easier than the model


def rens(kit: Toolkit, visit: Visit) -> None:
    box, integers = copy_of(visit.box), kit.integers
    box.lower[integers] = np.maximum(box.lower[integers], np.floor(visit.x[integers] + 1e-6))
    box.upper[integers] = np.minimum(box.upper[integers], np.ceil(visit.x[integers] - 1e-6))
    free = (box.lower[integers] < box.upper[integers]).sum()
    if (box.lower <= box.upper).all() and free <= max(FEW, 0.5 * len(integers)):
        search_box(kit, visit, box, "rens")
