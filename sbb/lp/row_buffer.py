"""Allocate the buffers that kernels write rows to, since they allocate nothing themselves."""

import numpy as np

from sbb.lp.row_buffer_kernel import RowBuffer
from sbb.standard.form_kernel import Rows


def empty_buffer(rows: int, entries: int, columns: int = 0) -> RowBuffer:
    """A buffer of this capacity. Only one that holds a basis needs `columns`."""
    return RowBuffer(
        rows=empty_rows(rows, entries),
        used=np.zeros(1, np.int32),
        slot=np.zeros(rows, np.int32),
        age=np.zeros(rows, np.int32),
        is_global=np.zeros(rows, np.bool_),
        number=np.zeros(rows),
        row_status=np.zeros(rows, np.int8),
        column_status=np.zeros(columns, np.int8),
    )


def empty_rows(rows: int, entries: int) -> Rows:
    start, column = np.zeros(rows + 1, np.int32), np.zeros(entries, np.int32)
    return Rows(start, column, np.zeros(entries), np.zeros(rows), np.zeros(rows))


def row_capacity(buffer: RowBuffer) -> int:
    return len(buffer.rows.lower)
