"""No-goods: sets of bounds on integers that no point under the cutoff meets all together.

FBBT keeps no reasons, so a no-good is found by replay. Some of a pruned node's bounds are imposed
on the root's box, and they are a no-good if propagation proves that box empty. That replay is the
whole proof, so it does not matter why the node was pruned, or where its bounds came from.
"""

from math import inf
from typing import NamedTuple

from sbb.arrays import Floats, Ints
from sbb.domain.dual_proofs_kernel import Proofs
from sbb.domain.fbbt_kernel import (
    NOTHING,
    PropagationQueue,
    propagate,
    propagate_extra_row,
    propagate_narrowed,
    queue_length,
)
from sbb.jit.loader import entry, kernel
from sbb.operators.intervals_kernel import add_down, add_up
from sbb.standard.box_kernel import copy_box
from sbb.standard.form_kernel import Box, Form

LONGEST_NO_GOOD = 12
RECENT = 20  # A replay uses only what has acted within this many nodes, as replays are many.
ALL_HOLD, NO_DEDUCTION = -1, -2


class BoundList(NamedTuple):
    """Side 2j says x[j] <= limit, and side 2j + 1 says x[j] >= limit."""

    side: Ints
    limit: Floats


class NoGoodPool(NamedTuple):
    """No-good k has `length[k]` bounds, from the place k * LONGEST_NO_GOOD on."""

    bounds: BoundList
    length: Ints  # It has one entry for each no-good in use.
    age: Ints  # the number of nodes since it last acted


@kernel
def _impose_bound(
    form: Form, queue: PropagationQueue, box: Box, cutoff: float, side: int, limit: float
) -> bool:
    """Narrow the box, and run FBBT from that column. False if the box is empty."""
    new = (limit, inf) if side % 2 else (-inf, limit)
    return propagate_narrowed(form, queue, box, cutoff, side // 2, new)


@kernel
def _propagate_recent_proofs(
    form: Form, queue: PropagationQueue, box: Box, cutoff: float, proofs: Proofs
) -> bool:
    """Pass once over these proofs, and run FBBT on what they change. False if the box is empty."""
    for row in range(len(proofs.age)):
        if proofs.age[row] < RECENT:
            weight = proofs.cutoff_weight[row]
            if not propagate_extra_row(proofs.rows, row, weight, form.integer, queue, box, cutoff):
                return False
    return queue_length(queue) == 0 or propagate(form, queue, box, cutoff, NOTHING)


@kernel
def _holds(box: Box, side: int, limit: float) -> bool:
    return box.lower[side // 2] >= limit if side % 2 else box.upper[side // 2] <= limit


@kernel
def _negation(side: int, limit: float) -> tuple[int, float]:
    return side ^ 1, add_up(limit, -1.0) if side % 2 else add_down(limit, 1.0)


@kernel
def _only_open_bound(pool: NoGoodPool, k: int, box: Box) -> int:
    """The place of the one bound that may still fail, if all the others hold on the box."""
    found = ALL_HOLD
    for place in range(k * LONGEST_NO_GOOD, k * LONGEST_NO_GOOD + pool.length[k]):
        side, limit = pool.bounds.side[place], pool.bounds.limit[place]
        if not _holds(box, side, limit):
            if found != ALL_HOLD or _holds(box, *_negation(side, limit)):
                return NO_DEDUCTION
            found = place
    return found


@kernel
def _refute(
    form: Form, queue: PropagationQueue, box: Box, cutoff: float, pool: NoGoodPool, place: int
) -> bool:
    """Impose the negation of a no-good's only open bound. False if the box is empty."""
    if place == ALL_HOLD:
        return False
    side, limit = _negation(pool.bounds.side[place], pool.bounds.limit[place])
    return _impose_bound(form, queue, box, cutoff, side, limit)


@entry
def propagate_no_goods(
    form: Form, queue: PropagationQueue, box: Box, cutoff: float, pool: NoGoodPool
) -> tuple[bool, int]:
    """Unit propagation, with FBBT after each deduction.

    Returns whether the box is nonempty, and how many no-goods have acted.
    Writes `queue`, `box` and `pool.age`.
    """
    for k in range(len(pool.length)):
        pool.age[k] += 1
    acted, before = 0, -1
    while acted > before:
        before = acted
        for k in range(len(pool.length)):
            place = _only_open_bound(pool, k, box)
            if place != NO_DEDUCTION:
                acted, pool.age[k] = acted + 1, 0
                if not _refute(form, queue, box, cutoff, pool, place):
                    return False, acted
    return True, acted


@kernel
def _replay(
    form: Form,
    queue: PropagationQueue,
    box: Box,
    cutoff: float,
    proofs: Proofs,
    pool: NoGoodPool,
    bound: tuple[int, float],
) -> bool:
    """Impose a bound, and propagate the recent no-goods and proofs. False if the box is empty."""
    if not _impose_bound(form, queue, box, cutoff, *bound):
        return False
    for k in range(len(pool.length)):
        place = _only_open_bound(pool, k, box) if pool.age[k] < RECENT else NO_DEDUCTION
        if place != NO_DEDUCTION and not _refute(form, queue, box, cutoff, pool, place):
            return False
    return _propagate_recent_proofs(form, queue, box, cutoff, proofs)


@kernel
def _move_forward(bounds: BoundList, source: int, target: int) -> None:
    """The bounds in between move back by one place."""
    side, limit = bounds.side[source], bounds.limit[source]
    for k in range(source, target, -1):
        bounds.side[k], bounds.limit[k] = bounds.side[k - 1], bounds.limit[k - 1]
    bounds.side[target], bounds.limit[target] = side, limit


@entry
def find_no_good(
    form: Form,
    queue: PropagationQueue,
    box: Box,
    cutoff: float,
    proofs: Proofs,
    pool: NoGoodPool,
    bounds: BoundList,
    trial: Box,
) -> tuple[int, int]:
    """Move to the front of `bounds` a few that leave nothing of the box; earlier ones if possible.

    This is the additive method for irreducible infeasible sets. Bounds are imposed one by one until
    the trial is empty. The last of them is needed, so it is imposed on `box`, and the next pass
    tries only those before it.

    Returns how many are proved to be a no-good, or 0, and the number of replays.
    Writes `queue`, `box`, `bounds` and `trial`.
    """
    count, proved, replays = len(bounds.side), 0, 0
    for needed in range(LONGEST_NO_GOOD):
        copy_box(box, trial)
        imposed, feasible, bound = needed, True, (0, 0.0)
        for k in range(needed, count):
            bound = bounds.side[k], bounds.limit[k]
            if not _holds(trial, *bound):
                _move_forward(bounds, k, imposed)
                imposed, replays = imposed + 1, replays + 1
                feasible = _replay(form, queue, trial, cutoff, proofs, pool, bound)
                if not feasible:
                    break
        if feasible:  # FBBT depends on the order, so a later pass may miss what an earlier proved.
            break
        count = proved = imposed
        _move_forward(bounds, imposed - 1, needed)
        if imposed == needed + 1 or not _replay(form, queue, box, cutoff, proofs, pool, bound):
            return needed + 1, replays
    return proved, replays
