"""Keep the means behind the inference scores, and multiply them out."""

from typing import NamedTuple

from sbb.arrays import Floats, Ints
from sbb.jit.loader import entry
from sbb.search.branching_kernel import DOWN, UP, PseudocostSums, entry_of, mean_of, observe

# Each trial multiplies the weight of the earlier ones by this, as its node is the most relevant.
MEMORY = 0.3


class InferenceHistory(NamedTuple):
    narrowed: PseudocostSums  # how many columns a branch narrowed, if it left a box
    cutoffs: PseudocostSums  # 1 for a branch that left none, and else 0


@entry
def observe_trial(
    history: InferenceHistory,
    column: int,
    direction: int,
    narrowed: int,
    is_cut_off: bool,
) -> None:
    """Weigh the branch's earlier counts by MEMORY, and add this trial. Writes `history`."""
    observe(history.cutoffs, column, direction, 1.0 if is_cut_off else 0.0)
    if not is_cut_off:
        k = entry_of(column, direction)
        history.narrowed.total[k] *= MEMORY
        history.narrowed.samples[k] *= MEMORY
        observe(history.narrowed, column, direction, float(narrowed))


@entry
def score_inferences(history: InferenceHistory, columns: Ints, weights: Floats) -> None:
    """Multiply `weights` by a factor for each child of each column. Writes `weights`.

    That is its mean number of narrowed columns, and up to twice that if it is often cut off.
    """
    for k in range(len(columns)):
        for direction in (DOWN, UP):
            narrowed = max(mean_of(history.narrowed, columns[k], direction), 1.0)
            weights[k] *= narrowed * (1.0 + mean_of(history.cutoffs, columns[k], direction))
