"""Propagate both children of a node's candidates for branching."""

from math import floor

from sbb.arrays import Floats, Ints
from sbb.domain.fbbt_kernel import PropagationQueue
from sbb.jit.loader import entry
from sbb.search.inference_scores_kernel import InferenceHistory
from sbb.search.trial_boxes_kernel import propagate_child, shrink_to_children
from sbb.standard.form_kernel import Box, Form

NO_COLUMN = -1


@entry
def probe_candidates(
    form: Form,
    queue: PropagationQueue,
    box: Box,
    cutoff: float,
    columns: Ints,
    x: Floats,
    history: InferenceHistory,
    down: Box,
    up: Box,
) -> tuple[bool, int, int]:
    """Shrink the box to the hull of each column's children, which lie on both sides of x.

    Returns whether the box is nonempty, how many columns lost a child, and the last of those.
    Writes `queue`, `box`, `history`, `down` and `up`.
    """
    decided, last = 0, NO_COLUMN
    for j in columns:
        below = float(floor(x[j]))
        has_down = propagate_child(form, queue, box, cutoff, j, False, below, True, history, down)
        has_up = propagate_child(form, queue, box, cutoff, j, True, below + 1.0, True, history, up)
        shrink_to_children(form.integer, down, up, has_down, has_up, box)
        if not (has_down and has_up):
            decided, last = decided + 1, j
        if not (has_down or has_up):
            return False, decided, last
    return True, decided, last
