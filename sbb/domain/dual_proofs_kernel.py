"""Dual proofs: the sum of an LP's rows that shows why a node was pruned.

See Witzig, Berthold and Heinz, "Experiments with conflict analysis in mixed integer programming".
Only rows that hold on the root's box are summed. A term's local estimator gives way to a similar
one for that box, and any other local cut is left out. So a proof holds at every node, whatever the
multipliers are.
"""

from math import inf
from typing import NamedTuple

from sbb.arrays import Floats, Ints
from sbb.domain.fbbt_kernel import (
    PropagationQueue,
    least_activity,
    propagate_extra_row,
    queue_length,
    side_at_cutoff,
)
from sbb.jit.loader import entry, kernel
from sbb.lp.aggregator_kernel import (
    RowAggregator,
    add_by_dual,
    add_entry,
    add_multiple,
    add_to_side,
    clear,
    finalize_cut,
)
from sbb.lp.row_buffer_kernel import RowBuffer, is_cut, rows_in
from sbb.lp.warm_start_kernel import SLOTS_PER_TERM, first_slot, holds_globally
from sbb.operators.intervals_kernel import clip
from sbb.standard.form_kernel import OBJECTIVE, OVER, UNDER, Box, Form, Rows, is_function
from sbb.standard.terms_kernel import FACETS, TANGENT_FACET, estimate_term, term_derivatives

OLDEST_PROOF = 500  # A proof is dropped after this many calls in a row in which it did nothing.
BISECTIONS, FARTHEST_CONTACT = 40, 1e6  # These limit the search for a tangent's point of contact.
NO_TERM = -1


class Proofs(NamedTuple):
    """Row k says a'x <= upper[k] + cutoff_weight[k] * cutoff. The newest comes last."""

    rows: Rows
    cutoff_weight: Floats
    age: Ints


class PrunedLp(NamedTuple):
    """An LP that was infeasible, or whose bound reached the cutoff."""

    buffer: RowBuffer
    duals: Floats
    box: Box
    x: Floats  # This may be an earlier solution, and serves only as a hint.
    cutoff_weight: float  # It is 0 if the LP was infeasible, and else 1.


@kernel
def _contact_point(form: Form, t: int, sign: float, slope: float, box: Box) -> float:
    """Where sign * f has this slope in the box, if it is convex there."""
    column = form.terms.left[t]
    lower = clip(-FARTHEST_CONTACT, box.lower[column], box.upper[column])
    upper = clip(FARTHEST_CONTACT, box.lower[column], box.upper[column])
    for _ in range(BISECTIONS):
        middle = 0.5 * (lower + upper)
        derivative, _, _, _, _ = term_derivatives(form.terms, t, middle, middle)
        lower, upper = (middle, upper) if sign * derivative < slope else (lower, middle)
    return 0.5 * (lower + upper)


@kernel
def _add_global_estimator(
    form: Form, t: int, facet: int, lp: PrunedLp, row: int, root_box: Box, aggregator: RowAggregator
) -> None:
    """Add an estimator of the term that holds on the root's box, in place of this row."""
    terms, rows = form.terms, lp.buffer.rows
    result, left, right = terms.result[t], terms.left[t], terms.right[t]
    on_result = on_left = 0.0
    for k in range(rows.start[row], rows.start[row + 1]):
        on_result += lp.duals[row] * rows.value[k] * (rows.column[k] == result)
        on_left += lp.duals[row] * rows.value[k] * (rows.column[k] == left)
    sign = 1.0 if on_result > 0.0 else -1.0
    if on_result == 0.0 or not form.relaxed[t] & (UNDER if sign > 0.0 else OVER):
        return
    x = clip(lp.x[left], lp.box.lower[left], lp.box.upper[left])
    y = clip(lp.x[right], lp.box.lower[right], lp.box.upper[right])
    if is_function(terms.kind[t]):
        x = y = _contact_point(form, t, sign, -on_left / abs(on_result), lp.box)
    a, b, c, side = estimate_term(terms, t, root_box, sign, facet, (x, y))
    if side > -inf and a * sign > 0.0:
        weight = -abs(on_result / a)
        add_entry(aggregator, result, weight, a)
        add_entry(aggregator, left, weight, b)
        add_entry(aggregator, right, weight, c)
        add_to_side(aggregator, weight, side)


@kernel
def _sum_global_rows(
    form: Form, term_of: Ints, lp: PrunedLp, root_box: Box, aggregator: RowAggregator
) -> None:
    buffer, first_estimator = lp.buffer, first_slot(form, 0, UNDER)
    rows = buffer.rows
    clear(aggregator)
    for row in range(rows_in(buffer)):
        dual, length = lp.duals[row], rows.start[row + 1] - rows.start[row]
        if dual == 0.0 or length == 0:
            continue
        estimator = buffer.slot[row] - first_estimator
        if holds_globally(form, buffer, row):
            add_by_dual(aggregator, rows, row, dual)
        elif not is_cut(buffer, row):
            t, facet = estimator // SLOTS_PER_TERM, estimator % FACETS
            _add_global_estimator(form, t, facet, lp, row, root_box, aggregator)
        elif length <= 3:  # A term's tangent has the term's result first.
            t = term_of[rows.column[rows.start[row]]]
            if t != NO_TERM:
                _add_global_estimator(form, t, TANGENT_FACET, lp, row, root_box, aggregator)
    if lp.cutoff_weight > 0.0:
        add_multiple(aggregator, form.rows, OBJECTIVE, lp.cutoff_weight, 0.0)


@kernel
def _copy(source: Rows, row: int, target_rows: Rows, place: int) -> None:
    """The target may be the source, if the place is not after the row."""
    end = target_rows.start[place]
    for k in range(source.start[row], source.start[row + 1]):
        target_rows.column[end], target_rows.value[end] = source.column[k], source.value[k]
        end += 1
    target_rows.start[place + 1], target_rows.upper[place] = end, source.upper[row]


@kernel
def _drop_from_age(proofs: Proofs, count: int, age: int) -> int:
    kept = 0
    for row in range(count):
        if proofs.age[row] < age:
            _copy(proofs.rows, row, proofs.rows, kept)
            proofs.age[kept] = proofs.age[row]
            proofs.cutoff_weight[kept] = proofs.cutoff_weight[row]
            kept += 1
    return kept


@entry
def add_proof(
    form: Form,
    term_of: Ints,
    lp: PrunedLp,
    cutoff: float,
    root_box: Box,
    aggregator: RowAggregator,
    workspace: RowBuffer,
    proofs: Proofs,
    count: int,
) -> int:
    """Keep the LP's proof, if it fits in the one row of `workspace` and still rules out the node.

    `term_of` has the term that defines each column. Returns the new count of proofs.
    Writes `aggregator`, `workspace` and `proofs`.
    """
    _sum_global_rows(form, term_of, lp, root_box, aggregator)
    upper, new_rows = finalize_cut(aggregator, root_box, workspace), workspace.rows
    if not (
        upper < inf
        and least_activity(new_rows, 0, lp.box) > side_at_cutoff(upper, lp.cutoff_weight, cutoff)
    ):
        return count
    if count == len(proofs.age):
        oldest = 0
        for age in proofs.age:
            oldest = max(oldest, age)
        count = _drop_from_age(proofs, count, oldest)
    new_rows.upper[0] = upper
    _copy(new_rows, 0, proofs.rows, count)
    proofs.cutoff_weight[count], proofs.age[count] = lp.cutoff_weight, 0
    return count + 1


@entry
def propagate_proofs(
    form: Form, queue: PropagationQueue, box: Box, cutoff: float, proofs: Proofs, count: int
) -> tuple[bool, int]:
    """Pass once over the proofs, the newest first, and drop the old ones.

    Returns whether the box is nonempty, and the new count. Writes `queue`, `box` and `proofs`.
    """
    rows, feasible, oldest = proofs.rows, True, 0
    for row in range(count - 1, -1, -1):
        weight, queued = proofs.cutoff_weight[row], queue_length(queue)
        feasible = propagate_extra_row(rows, row, weight, form.integer, queue, box, cutoff)
        has_acted = not feasible or queue_length(queue) > queued
        proofs.age[row] = 0 if has_acted else proofs.age[row] + 1
        oldest = max(oldest, proofs.age[row])
        if not feasible:
            break
    if oldest >= OLDEST_PROOF:
        count = _drop_from_age(proofs, count, OLDEST_PROOF)
    return feasible, count
