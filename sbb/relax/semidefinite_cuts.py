"""Semidefinite cuts, on the minors of (1, x)(1, x)' that the form has every column for."""

import numpy as np

from sbb.arrays import ints
from sbb.kernels.semidefinite import Minors, semidefinite_cuts
from sbb.limits import polling
from sbb.relax.cut_family import CutFamily, empty_combination

Products = dict[int, dict[int, int]]

LARGEST_MINOR = 12  # variables
MOST_WORK = 400_000  # the sum of the minors' cubed sizes


def semidefinite_family(products: Products, one: int, columns: int) -> list[CutFamily]:
    sizes, entries, work = [], [], 0
    for clique in _cliques(products):
        members = [one, *clique]
        sizes.append(len(members))
        entries += [
            j if i == one else i if j == one else products[i][j] for i in members for j in members
        ]
        work += len(members) ** 3
        if work > MOST_WORK:
            break
    if not sizes:
        return []
    minors = Minors(ints(sizes), ints(entries), *np.zeros((3, max(sizes) ** 2)))
    total = empty_combination(columns)
    return [
        CutFamily(
            "semidefinite_cuts",
            lambda lp, cuts: semidefinite_cuts(minors, lp.box, lp.x, total, cuts),
            1,
        )
    ]


def _cliques(products: Products) -> list[list[int]]:
    """Sets of columns with all their squares and products, that cover every such product."""
    squared = {j for j, partners in products.items() if j in partners}
    neighbours = {j: (products[j].keys() & squared) - {j} for j in squared}
    uncovered = {j: set(others) for j, others in neighbours.items()}
    cliques = []
    for seed in polling(sorted(squared)):
        while uncovered[seed]:
            clique, common = [seed], neighbours[seed]
            while common and len(clique) < LARGEST_MINOR:
                member = min((common & uncovered[seed]) or common)
                clique.append(member)
                common = common & neighbours[member]
            for member in clique:
                uncovered[member].difference_update(clique)
            cliques.append(clique)
    return cliques
