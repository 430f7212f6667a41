"""The boxes of a candidate's two children, for strong branching and probing."""

from sbb.arrays import Floats, Ints
from sbb.domain.domain import Branch, copy_of
from sbb.domain.fbbt import Propagator
from sbb.search.debug_point import DebugPoint
from sbb.search.inference_scores import InferenceScores
from sbb.search.probing_in_tree_kernel import probe_candidates
from sbb.search.split import Split
from sbb.search.trial_boxes_kernel import propagate_child, shrink_to_children
from sbb.standard.form_kernel import Box
from sbb.statistics import Statistics


class TrialBoxes:
    """Each point of a node that is under the cutoff lies in the box of one of its children.

    So the node shrinks to the hull of those boxes, however they were tightened.
    """

    def __init__(
        self,
        propagator: Propagator,
        root_box: Box,
        inferences: InferenceScores,
        debug: DebugPoint,
        stats: Statistics,
    ) -> None:
        self._propagator, self._history, self._debug = propagator, inferences.history, debug
        self._integer, self._stats = propagator.form.integer, stats
        self._boxes = copy_of(root_box), copy_of(root_box)  # of the lower and the upper child
        self._work = 10 + 0.2 * propagator.work + 0.004 * len(root_box.lower)
        self._probing_work = 0.4 * propagator.work + 0.008 * len(root_box.lower)  # for each column

    def propagate(self, box: Box, branch: Branch, cutoff: float) -> Box | None:
        """The child's box, or None if that is empty. The caller may tighten it further."""
        trial = self._boxes[branch.up]
        self._stats.add_work(self._work)
        feasible = self._propagator.run_kernel(
            propagate_child, box, cutoff, branch.column, branch.up, branch.limit,
            not branch.spatial, self._history, trial,
        )  # fmt: skip
        return trial if feasible else None

    def narrow(self, box: Box, split: Split, bounds: tuple[float, float], cutoff: float) -> Split:
        """Shrink the box after trials of both children. Returns the split with their bounds."""
        has = {
            branch.up: bound < cutoff for branch, bound in zip(split.branches, bounds, strict=True)
        }
        shrink_to_children(self._integer, *self._boxes, has[False], has[True], box)
        self._debug.after_tightening("a trial of both children", box, any(has.values()), cutoff)
        return Split(split.branches, bounds, is_decided=not all(has.values()))

    def probe(self, box: Box, cutoff: float, columns: Ints, x: Floats) -> tuple[bool, int, int]:
        """Propagate both children of each column, and shrink the box. See `probe_candidates`."""
        self._stats.add_work(20 + len(columns) * self._probing_work)
        feasible, decided, last = self._propagator.run_kernel(
            probe_candidates, box, cutoff, columns, x, self._history, *self._boxes
        )
        self._debug.after_tightening("probing in the tree", box, feasible, cutoff)
        return feasible, decided, last
