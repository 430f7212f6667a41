"""Impose one bound on a box and propagate it, as probing and the search for no-goods do.

A bound is a side and a limit. Side 2j says x[j] <= limit, and side 2j + 1 says x[j] >= limit. So
a binary's literal 2z + v is the side of the bound that fixes it at v.
"""

from math import inf

from sbb.domain.dual_proofs_kernel import Proofs
from sbb.domain.fbbt_kernel import (
    NOTHING,
    PropagationQueue,
    propagate,
    propagate_extra_row,
    queue_length,
)
from sbb.jit.loader import kernel
from sbb.standard.box_kernel import narrow_column
from sbb.standard.form_kernel import Box, Form

RECENT = 20  # A trial uses only what has acted within this many nodes, as trials are many.


@kernel
def impose_bound(
    form: Form, queue: PropagationQueue, box: Box, cutoff: float, side: int, limit: float
) -> bool:
    """Narrow the box, and run FBBT from that column. False if the box is empty."""
    lower, upper = (limit, inf) if side % 2 else (-inf, limit)
    nonempty = narrow_column(form.integer, box, side // 2, lower, upper)
    return nonempty and propagate(form, queue, box, cutoff, side // 2)


@kernel
def propagate_recent_proofs(
    form: Form, queue: PropagationQueue, box: Box, cutoff: float, proofs: Proofs
) -> bool:
    """Pass once over these proofs, and run FBBT on what they change. False if the box is empty."""
    for row in range(len(proofs.age)):
        if proofs.age[row] < RECENT:
            weight = proofs.cutoff_weight[row]
            if not propagate_extra_row(proofs.rows, row, weight, form.integer, queue, box, cutoff):
                return False
    return queue_length(queue) == 0 or propagate(form, queue, box, cutoff, NOTHING)
