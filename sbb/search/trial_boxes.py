"""The boxes of a candidate's two children, for strong branching."""

from sbb.domain.domain import Branch, copy_of
from sbb.domain.fbbt import Propagator
from sbb.domain.probing_kernel import shrink_to_hull
from sbb.search.debug_point import DebugPoint
from sbb.search.inference_scores import InferenceScores
from sbb.search.split import Split
from sbb.search.trial_boxes_kernel import propagate_child
from sbb.standard.box_kernel import copy_box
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
        left = [
            self._boxes[branch.up]
            for branch, bound in zip(split.branches, bounds, strict=True)
            if bound < cutoff
        ]
        if len(left) == 2:
            shrink_to_hull(self._integer, *self._boxes, box)
        elif left:
            copy_box(left[0], box)
        self._debug.after_tightening("a trial of both children", box, bool(left), cutoff)
        return Split(split.branches, bounds, is_decided=len(left) < 2)
