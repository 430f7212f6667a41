"""Sparse matrices and points, as they pass between `sbb.inside` and its callers."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from sbb.arrays import Floats, Ints, floats, ints
from sbb.library.errors import ModelError
from sbb.library.store import numbers


class Sparse(NamedTuple):
    """A matrix as a list of its entries, row by row."""

    rows: Ints
    columns: Ints
    values: Floats
    shape: tuple[int, int]

    def dense(self) -> Floats:
        matrix = np.zeros(self.shape)
        np.add.at(matrix, (self.rows, self.columns), self.values)
        return matrix


def sparse(rows: Sequence[Mapping[int, float]], width: int) -> Sparse:
    entries = [(i, j, row[j]) for i, row in enumerate(rows) for j in sorted(row)]
    i, j, values = np.array(entries).reshape(-1, 3).T
    return Sparse(ints(i), ints(j), floats(values), (len(rows), width))


def vector(values: ArrayLike, length: int, what: str = "the point") -> Floats:
    array = numbers(values, what)
    if array.shape != (length,):
        raise ModelError(f"{what} has shape {array.shape}, where {length} numbers belong")
    return array
