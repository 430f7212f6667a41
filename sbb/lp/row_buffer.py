"""Allocate the buffers that kernels write rows to, since they allocate nothing themselves."""

import numpy as np

from sbb.lp.row_buffer_kernel import RowBuffer, rows_in
from sbb.standard.form_kernel import Rows


def empty_buffer(rows: int, entries: int, columns: int = 0) -> RowBuffer:
    """A buffer of this capacity. Only one that holds a basis needs `columns`."""
    return RowBuffer(
        rows=empty_rows(rows, entries),
        used=np.zeros(1, np.int32),
        slot=np.zeros(rows, np.int32),
        age=np.zeros(rows, np.int32),
        row_status=np.zeros(rows, np.int8),
        column_status=np.zeros(columns, np.int8),
    )


def empty_rows(rows: int, entries: int) -> Rows:
    start, column = np.zeros(rows + 1, np.int32), np.zeros(entries, np.int32)
    return Rows(start, column, np.zeros(entries), np.zeros(rows), np.zeros(rows))


def row_capacity(buffer: RowBuffer) -> int:
    return len(buffer.rows.lower)


def without_spare_capacity(buffer: RowBuffer) -> RowBuffer:
    """A view of the rows in use, to send to another process."""
    (start, column, value, lower, upper), count = buffer.rows, rows_in(buffer)
    end = start[count]
    return buffer._replace(
        rows=Rows(start[: count + 1], column[:end], value[:end], lower[:count], upper[:count]),
        slot=buffer.slot[:count],
        age=buffer.age[:count],
        row_status=buffer.row_status[:count],
    )
