"""Make and propagate the box of a child, and shrink a node to the boxes of its children."""

from math import inf

from sbb.arrays import Flags
from sbb.domain.fbbt_kernel import PropagationQueue, propagate_narrowed
from sbb.domain.probing_kernel import shrink_to_hull
from sbb.jit.loader import entry
from sbb.search.inference_scores_kernel import InferenceHistory, observe_trial
from sbb.standard.box_kernel import copy_box
from sbb.standard.form_kernel import Box, Form


@entry
def propagate_child(
    form: Form,
    queue: PropagationQueue,
    box: Box,
    cutoff: float,
    column: int,
    up: bool,
    limit: float,
    is_observed: bool,
    history: InferenceHistory,
    trial: Box,
) -> bool:
    """False if nothing is left of the child. Writes `queue`, `history` and `trial`."""
    copy_box(box, trial)
    new = (limit, inf) if up else (-inf, limit)
    feasible = propagate_narrowed(form, queue, trial, cutoff, column, new)
    if is_observed:
        narrowed = 0
        for j in range(len(box.lower)):
            narrowed += trial.lower[j] > box.lower[j] or trial.upper[j] < box.upper[j]
        observe_trial(history, column, up, narrowed, not feasible)
    return feasible


@entry
def shrink_to_children(
    integer: Flags, down: Box, up: Box, has_down: bool, has_up: bool, box: Box
) -> None:
    """Shrink the box to the hull of the children that are left, if any is. Writes `box`."""
    if has_down and has_up:
        shrink_to_hull(integer, down, up, box)
    elif has_down or has_up:
        copy_box(down if has_down else up, box)
