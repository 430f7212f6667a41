"""Keep the means behind the inference scores, and multiply them out."""

from typing import NamedTuple

from sbb.arrays import Floats, Ints
from sbb.jit.loader import entry, kernel
from sbb.search.branching_kernel import DOWN, UP, PseudocostSums, entry_of, mean_of, observe


class InferenceHistory(NamedTuple):
    narrowed: PseudocostSums  # how many columns a branch narrowed, if it left a box
    cutoffs: PseudocostSums  # 1 for a branch that left none, and else 0


@kernel
def _fade(sums: PseudocostSums, column: int, direction: int, memory: float) -> None:
    k = entry_of(column, direction)
    sums.total[k] *= memory
    sums.samples[k] *= memory


@entry
def observe_trial(
    history: InferenceHistory,
    column: int,
    direction: int,
    narrowed: int,
    is_cut_off: bool,
    memory: float,
) -> None:
    """Weigh the branch's earlier counts by `memory`, and add this trial. Writes `history`."""
    observe(history.cutoffs, column, direction, 1.0 if is_cut_off else 0.0)
    if not is_cut_off:
        _fade(history.narrowed, column, direction, memory)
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
