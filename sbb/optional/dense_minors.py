"""Semidefinite cuts for large dense sets of products.

A large matrix's own cuts are too dense for the LP. So the cuts are made on its small minors in
which a negative eigenvector is largest. formulation/rlt_products.py adds the missing products.
"""

import itertools

import numpy as np

from sbb.arrays import Floats, Ints
from sbb.cuts.cut_family import CutFamily
from sbb.cuts.semidefinite_cuts import LARGEST_MINOR, packed_minors, product_cliques, product_matrix
from sbb.cuts.semidefinite_cuts_kernel import semidefinite_cuts
from sbb.formulation.product_table import Products, with_binary_squares
from sbb.formulation.rlt_products import LARGEST_DENSE
from sbb.lp.aggregator import empty_aggregator
from sbb.lp.relaxation import LpRelaxation
from sbb.lp.row_buffer_kernel import RowBuffer
from sbb.standard.standard_form import StandardForm
from sbb.tolerances import NEGATIVE_EIGENVALUE, SMALLEST_CUT_SCALE

MOST_DENSE = 4  # Only this many of the largest sets are searched.
MOST_EIGENVECTORS = 6  # One set gives minors for this many in a round.


class DenseMinors(CutFamily):
    name = "dense_minors"

    def __init__(self, standard: StandardForm, products: Products) -> None:
        products = with_binary_squares(standard, products)
        cliques = itertools.islice(product_cliques(products, LARGEST_DENSE), 100)
        largest = sorted((c for c in cliques if len(c) > 3), key=len)[-MOST_DENSE:]
        self._matrices = [product_matrix(products, standard.one, clique) for clique in largest]
        self._aggregator = empty_aggregator(len(standard.lower))
        self.applies = bool(largest)
        self.work = sum(400 + 0.3 * matrix.size for matrix in self._matrices)

    def separate(self, lp: LpRelaxation, cuts: RowBuffer, gap: float) -> None:
        chosen = [minor for matrix in self._matrices for minor in _violated_minors(matrix, lp.x)]
        if chosen:
            semidefinite_cuts(packed_minors(chosen), lp.box, lp.x, self._aggregator, cuts)


def _violated_minors(matrix: Ints, x: Floats) -> list[Ints]:
    values = x[matrix]
    scale = np.sqrt(
        np.maximum(np.maximum(np.abs(np.diag(values)), values[0] ** 2), SMALLEST_CUT_SCALE)
    )
    covariance = ((values - np.outer(values[0], values[0])) / np.outer(scale, scale))[1:, 1:]
    if not np.isfinite(covariance).all():
        return []
    eigenvalues, vectors = np.linalg.eigh(covariance)
    negative = vectors.T[eigenvalues < -NEGATIVE_EIGENVALUE][:MOST_EIGENVECTORS]
    supports = {
        (0, *sorted((1 + np.argsort(-np.abs(vector))[:size]).tolist()))
        for vector in negative
        for size in (LARGEST_MINOR // 2, LARGEST_MINOR)
    }
    return [matrix[np.ix_(support, support)] for support in sorted(supports)]
