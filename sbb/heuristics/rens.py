"""RENS (Berthold): search all the roundings of the LP point."""

import numpy as np

from sbb.domain.domain import copy_of
from sbb.heuristics.heuristic import SolvedNode
from sbb.heuristics.sub_mip import SubMip
from sbb.problem import Problem
from sbb.standard.box_kernel import narrow_columns
from sbb.tolerances import INTEGRALITY

FEW = 40  # With more free integers, and over half of them, the box is no easier than the model.


def rens(problem: Problem, sub_mip: SubMip, node: SolvedNode, work: float) -> None:
    box, integers = copy_of(node.box), problem.integers
    x = node.x[integers]
    below, above = np.floor(x + INTEGRALITY), np.ceil(x - INTEGRALITY)
    nonempty = narrow_columns(problem.form.integer, box, integers, below, above)
    free = (box.lower[integers] < box.upper[integers]).sum()
    if nonempty and free <= max(FEW, 0.5 * len(integers)):
        sub_mip.search(box, node.warm_start, work, "rens")
