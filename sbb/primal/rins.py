"""RINS (Danna, Rothberg and Le Pape): fix the integers on which incumbent and LP point agree."""

import numpy as np

from sbb.primal.sub_mip import search_box
from sbb.primal.toolkit import Toolkit, Visit, copy_of

MOST_FIXED = 0.85  # the share of the integers; beyond it, some are released at random


def rins(kit: Toolkit, visit: Visit, root: Visit) -> None:
    assert kit.incumbent.point is not None
    box, integers = copy_of(root.box), kit.integers
    best = np.rint(kit.lift(kit.incumbent.point)[integers])
    agree = (
        (np.abs(best - visit.x[integers]) < 0.05)
        & (box.lower[integers] <= best)
        & (best <= box.upper[integers])
    )
    keep = MOST_FIXED * len(integers) / max(agree.sum(), 1)
    agree &= [kit.random.random() < keep for _ in integers]
    box.lower[integers[agree]] = box.upper[integers[agree]] = best[agree]
    search_box(kit, Visit(root.box, visit.x, root.warm_start, False, visit.work), box, "rins")
