"""Semidefinite cuts, on the minors of (1, x)(1, x)' that the form has every column for."""

from collections.abc import Iterator

import numpy as np

from sbb.arrays import Ints, ints
from sbb.cuts.cut_family import CutFamily
from sbb.cuts.semidefinite_cuts_kernel import Minors, semidefinite_cuts
from sbb.formulation.product_table import Products
from sbb.limits import polling
from sbb.lp.aggregator import empty_aggregator
from sbb.lp.relaxation import LpRelaxation
from sbb.lp.row_buffer_kernel import RowBuffer
from sbb.standard.standard_form import StandardForm

LARGEST_MINOR = 12  # This counts variables.
MOST_WORK = 400_000  # This limits the sum of the minors' cubed sizes.


class SemidefiniteCuts(CutFamily):
    name = "semidefinite_cuts"

    def __init__(self, standard: StandardForm, products: Products) -> None:
        matrices, work = [], 0
        for clique in product_cliques(products, LARGEST_MINOR):
            matrices.append(product_matrix(products, standard.one, clique))
            work += len(matrices[-1]) ** 3
            if work > MOST_WORK:
                break
        self.applies, self.work = bool(matrices), 0.02 * work
        if self.applies:
            self._minors = packed_minors(matrices)
            self._aggregator = empty_aggregator(len(standard.lower))

    def separate(self, lp: LpRelaxation, cuts: RowBuffer, gap: float) -> None:
        semidefinite_cuts(self._minors, lp.box, lp.x, self._aggregator, cuts)


def product_matrix(products: Products, one: int, clique: list[int]) -> Ints:
    """The columns of the entries of (1, x)(1, x)', for the clique's columns x."""
    return np.array(
        [[one, *clique], *([i, *(products[i][j] for j in clique)] for i in clique)], np.int32
    )


def packed_minors(matrices: list[Ints]) -> Minors:
    sizes = [len(matrix) for matrix in matrices]
    entries = np.concatenate([matrix.ravel() for matrix in matrices])
    return Minors(ints(sizes), ints(entries), *np.zeros((3, max(sizes) ** 2)))


def product_cliques(products: Products, largest: int) -> Iterator[list[int]]:
    """Sets of columns with all their squares and products, that cover every such product."""
    squared = {j for j, partners in products.items() if j in partners}
    neighbours = {j: (products[j].keys() & squared) - {j} for j in polling(squared)}
    uncovered = {j: set(others) for j, others in neighbours.items()}
    for seed in polling(sorted(squared)):
        for first in polling(sorted(uncovered[seed])):
            if first not in uncovered[seed]:
                continue
            clique, common = [seed, first], neighbours[seed] & neighbours[first]
            while common and len(clique) < largest:
                member = min((common & uncovered[seed]) or common)
                clique.append(member)
                common = common & neighbours[member]
            for member in clique:
                uncovered[member].difference_update(clique)
            yield clique
