"""The four kinds of flat array that cross into kernels."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int32]  # HiGHS's index type
Flags = NDArray[np.bool_]
Codes = NDArray[np.int8]


def floats(values: Sequence[float] | np.ndarray) -> Floats:
    return np.ascontiguousarray(values, dtype=np.float64)


def ints(values: Sequence[int] | np.ndarray) -> Ints:
    return np.ascontiguousarray(values, dtype=np.int32)


def flags(values: Sequence[bool] | np.ndarray) -> Flags:
    return np.ascontiguousarray(values, dtype=np.bool_)
