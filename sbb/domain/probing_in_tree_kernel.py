"""Probing on the integers that have two values left in a node's box."""

from sbb.arrays import Ints
from sbb.domain.bound_trials_kernel import impose_bound, propagate_recent_proofs
from sbb.domain.dual_proofs_kernel import Proofs
from sbb.domain.fbbt_kernel import PropagationQueue
from sbb.domain.probing_kernel import shrink_to_hull
from sbb.jit.loader import entry, kernel
from sbb.standard.box_kernel import copy_box
from sbb.standard.form_kernel import Box, Form


@kernel
def _try_end(
    form: Form,
    queue: PropagationQueue,
    box: Box,
    cutoff: float,
    proofs: Proofs,
    side: int,
    trial: Box,
) -> bool:
    """Set `trial` to what is left of the box with a column at one end. False if nothing is."""
    copy_box(box, trial)
    limit = box.upper[side // 2] if side % 2 else box.lower[side // 2]
    nonempty = impose_bound(form, queue, trial, cutoff, side, limit)
    return nonempty and propagate_recent_proofs(form, queue, trial, cutoff, proofs)


@entry
def probe_node(
    form: Form,
    queue: PropagationQueue,
    box: Box,
    cutoff: float,
    proofs: Proofs,
    integers: Ints,
    first: int,
    most: int,
    down: Box,
    up: Box,
) -> tuple[bool, int, int, int]:
    """Go once round the integers from the place `first`, and probe at most `most` of them.

    Returns whether the box is nonempty, how many were probed, how many of those lost a value, and
    the place to go on from. Writes `queue`, `box`, `down` and `up`.
    """
    probed = fixed = 0
    for step in range(len(integers)):
        place = (first + step) % len(integers)
        j = integers[place]
        if box.upper[j] - box.lower[j] != 1.0:
            continue
        if probed == most:
            return True, probed, fixed, place
        can_be_down = _try_end(form, queue, box, cutoff, proofs, 2 * j, down)
        can_be_up = _try_end(form, queue, box, cutoff, proofs, 2 * j + 1, up)
        probed, fixed = probed + 1, fixed + (not (can_be_down and can_be_up))
        if can_be_down and can_be_up:
            shrink_to_hull(form.integer, down, up, box)
        elif can_be_down or can_be_up:
            copy_box(down if can_be_down else up, box)
        else:
            return False, probed, fixed, first
    return True, probed, fixed, first
