"""Which terms of a form some columns depend on."""

from sbb.arrays import Flags
from sbb.jit.loader import entry
from sbb.standard.form_kernel import LINEAR, MAXIMUM, Form


@entry
def keep_used_terms(form: Form, used: Flags, kept: Flags) -> None:
    """Writes `kept`, which loses the terms that no used column depends on, and `used`."""
    rows, terms = form.rows, form.terms
    for t in range(len(kept) - 1, -1, -1):
        kept[t] &= used[terms.result[t]]
        if kept[t] and terms.kind[t] == LINEAR:
            for k in range(rows.start[terms.row[t]], rows.start[terms.row[t] + 1]):
                used[rows.column[k]] = True
        elif kept[t]:
            used[terms.left[t]] = used[terms.right[t]] = True
            if terms.kind[t] == MAXIMUM:
                used[terms.difference[t]] = True
