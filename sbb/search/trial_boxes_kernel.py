"""Make and propagate the box of a child, and note how much its branch has narrowed."""

from math import inf

from sbb.domain.fbbt_kernel import PropagationQueue, propagate
from sbb.jit.loader import entry
from sbb.search.inference_scores_kernel import InferenceHistory, observe_trial
from sbb.standard.box_kernel import copy_box, narrow_column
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
    feasible = narrow_column(
        form.integer, trial, column, limit if up else -inf, inf if up else limit
    ) and propagate(form, queue, trial, cutoff, column)
    if is_observed:
        narrowed = 0
        for j in range(len(box.lower)):
            narrowed += trial.lower[j] > box.lower[j] or trial.upper[j] < box.upper[j]
        observe_trial(history, column, up, narrowed, not feasible)
    return feasible
