"""RINS (Danna, Rothberg and Le Pape): fix the integers on which incumbent and LP point agree."""

import numpy as np

from sbb.arrays import Floats
from sbb.heuristics.sub_mip import search_box
from sbb.heuristics.toolkit import Toolkit, Visit, copy_of
from sbb.standard.form_kernel import Box

# Shares of the integers. To stay between them, more are fixed, or some released, at random.
LEAST_FIXED, MOST_FIXED = 0.6, 0.85


def rins(kit: Toolkit, visit: Visit, root: Visit) -> None:
    box = neighbourhood(kit, visit.x, root.box)
    search_box(kit, Visit(root.box, visit.x, root.warm_start, False, visit.work), box, "rins")


def neighbourhood(kit: Toolkit, x: Floats, root_box: Box) -> Box:
    assert kit.incumbent.point is not None
    box, integers = copy_of(root_box), kit.integers
    best = np.rint(kit.lift(kit.incumbent.point)[integers])
    agree = np.abs(best - x[integers]) < 0.05
    count = int(np.clip(agree.sum(), LEAST_FIXED * len(integers), MOST_FIXED * len(integers)))
    chance = np.array([kit.random.random() for _ in integers])
    fixed = np.argsort(chance - agree)[:count]
    kit.fix(box, integers[fixed], best[fixed])
    return box
