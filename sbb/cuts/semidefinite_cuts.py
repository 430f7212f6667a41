"""Semidefinite cuts, on the minors of (1, x)(1, x)' that the form has every column for."""

import itertools
from collections.abc import Iterator

import numpy as np

from sbb.arrays import Floats, Ints, ints
from sbb.cuts.cut_family import CutFamily, empty_aggregator
from sbb.cuts.semidefinite_cuts_kernel import Minors, semidefinite_cuts
from sbb.formulation.product_table import Products, with_binary_squares
from sbb.limits import polling
from sbb.lp.relaxation import LpRelaxation
from sbb.lp.row_buffer_kernel import RowBuffer
from sbb.standard.standard_form import StandardForm

LARGEST_MINOR = 12  # variables
MOST_WORK = 400_000  # the sum of the minors' cubed sizes
LARGEST_DENSE, MOST_DENSE, MOST_EIGENVECTORS = 60, 4, 6


def semidefinite_family(products: Products, one: int, columns: int) -> list[CutFamily]:
    matrices, work = [], 0
    for clique in _cliques(products, LARGEST_MINOR):
        matrices.append(_matrix(products, one, clique))
        work += len(matrices[-1]) ** 3
        if work > MOST_WORK:
            break
    if not matrices:
        return []
    minors, total = _minors(matrices), empty_aggregator(columns)
    return [
        CutFamily(
            "semidefinite_cuts",
            lambda lp, cuts: semidefinite_cuts(minors, lp.box, lp.x, total, cuts),
            1,
            0.02 * work,
        )
    ]


def dense_minor_family(standard: StandardForm, products: Products) -> list[CutFamily]:
    """A large matrix's own cuts are too dense for the LP. So cut on its small minors in which a
    negative eigenvector is largest.
    """
    products = with_binary_squares(standard, products)
    cliques = itertools.islice(_cliques(products, LARGEST_DENSE), 100)
    largest = sorted((c for c in cliques if len(c) > 3), key=len)[-MOST_DENSE:]
    matrices = [_matrix(products, standard.one, clique) for clique in largest]
    total = empty_aggregator(len(standard.lower))

    def separate(lp: LpRelaxation, cuts: RowBuffer) -> None:
        chosen = [minor for matrix in matrices for minor in _violated_minors(matrix, lp.x)]
        if chosen:
            semidefinite_cuts(_minors(chosen), lp.box, lp.x, total, cuts)

    work = sum(400 + 0.3 * matrix.size for matrix in matrices)
    return [CutFamily("dense_minors", separate, 1, work)] if matrices else []


def _violated_minors(matrix: Ints, x: Floats) -> list[Ints]:
    values = x[matrix]
    scale = np.sqrt(np.maximum(np.maximum(np.abs(np.diag(values)), values[0] ** 2), 1e-2))
    covariance = ((values - np.outer(values[0], values[0])) / np.outer(scale, scale))[1:, 1:]
    if not np.isfinite(covariance).all():
        return []
    eigenvalues, vectors = np.linalg.eigh(covariance)
    negative = vectors.T[eigenvalues < -1e-5][:MOST_EIGENVECTORS]
    supports = {
        (0, *sorted((1 + np.argsort(-np.abs(vector))[:size]).tolist()))
        for vector in negative
        for size in (LARGEST_MINOR // 2, LARGEST_MINOR)
    }
    return [matrix[np.ix_(support, support)] for support in sorted(supports)]


def _matrix(products: Products, one: int, clique: list[int]) -> Ints:
    return np.array(
        [[one, *clique], *([i, *(products[i][j] for j in clique)] for i in clique)], np.int32
    )


def _minors(matrices: list[Ints]) -> Minors:
    sizes = [len(matrix) for matrix in matrices]
    entries = np.concatenate([matrix.ravel() for matrix in matrices])
    return Minors(ints(sizes), ints(entries), *np.zeros((3, max(sizes) ** 2)))


def _cliques(products: Products, largest: int) -> Iterator[list[int]]:
    """Sets of columns with all their squares and products, that cover every such product."""
    squared = {j for j, partners in products.items() if j in partners}
    neighbours = {j: (products[j].keys() & squared) - {j} for j in squared}
    uncovered = {j: set(others) for j, others in neighbours.items()}
    for seed in polling(sorted(squared)):
        while uncovered[seed]:
            clique, common = [seed], neighbours[seed]
            while common and len(clique) < largest:
                member = min((common & uncovered[seed]) or common)
                clique.append(member)
                common = common & neighbours[member]
            for member in clique:
                uncovered[member].difference_update(clique)
            yield clique
