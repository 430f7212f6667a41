"""Room for the rows that kernels write, since they allocate nothing themselves."""

import numpy as np

from sbb.lp.row_buffer_kernel import RowBuffer
from sbb.standard.form_kernel import Rows


def empty_buffer(rows: int, entries: int, columns: int = 0) -> RowBuffer:
    count, key = np.zeros(1, np.int32), np.zeros(rows, np.int32)
    statuses = np.zeros(rows, np.int8), np.zeros(columns, np.int8)
    return RowBuffer(empty_rows(rows, entries), count, key, *statuses)


def empty_rows(rows: int, entries: int) -> Rows:
    start, column = np.zeros(rows + 1, np.int32), np.zeros(entries, np.int32)
    return Rows(start, column, np.zeros(entries), np.zeros(rows), np.zeros(rows))
