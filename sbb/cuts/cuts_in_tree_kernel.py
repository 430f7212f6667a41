"""Take the sides off the rows that may hold only at one node."""

from math import inf

from sbb.jit.loader import entry
from sbb.lp.row_buffer_kernel import RowBuffer, rows_in
from sbb.lp.warm_start_kernel import holds_globally
from sbb.standard.form_kernel import Form, Rows


@entry
def free_local_rows(form: Form, buffer: RowBuffer, target: Rows) -> None:
    """Copy the sides of the global rows, and give the others none. Writes the sides of `target`."""
    for row in range(rows_in(buffer)):
        is_global = holds_globally(form, buffer, row)
        target.lower[row] = buffer.rows.lower[row] if is_global else -inf
        target.upper[row] = buffer.rows.upper[row] if is_global else inf
