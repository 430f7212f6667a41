"""RENS (Berthold): search all the roundings of the LP point."""

import numpy as np

from sbb.primal.sub_mip import search_box
from sbb.primal.toolkit import Toolkit, Visit, copy_of


def rens(kit: Toolkit, visit: Visit) -> None:
    box, integers = copy_of(visit.box), kit.integers
    box.lower[integers] = np.maximum(box.lower[integers], np.floor(visit.x[integers] + 1e-6))
    box.upper[integers] = np.minimum(box.upper[integers], np.ceil(visit.x[integers] - 1e-6))
    if (box.lower <= box.upper).all():
        search_box(kit, visit, box, "rens")
