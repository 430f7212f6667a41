"""Room for the rows that kernels write, since they allocate nothing themselves."""

import numpy as np

from sbb.kernels.form import Rows
from sbb.kernels.program import Program


def empty_program(rows: int, entries: int, columns: int = 0) -> Program:
    count, key = np.zeros(1, np.int32), np.zeros(rows, np.int32)
    statuses = np.zeros(rows, np.int8), np.zeros(columns, np.int8)
    return Program(empty_rows(rows, entries), count, key, *statuses)


def empty_rows(rows: int, entries: int) -> Rows:
    start, column = np.zeros(rows + 1, np.int32), np.zeros(entries, np.int32)
    return Rows(start, column, np.zeros(entries), np.zeros(rows), np.zeros(rows))
