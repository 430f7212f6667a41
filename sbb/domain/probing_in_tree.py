"""Probing at the nodes: propagate both values of a binary, before the LP is solved.

A trial costs about a hundredth of an LP, and each binary that it fixes may save one. That is
likely only for a binary that would be branched on, so those that were lately fractional are tried.
"""

from functools import partial

import numpy as np

from sbb.arrays import Floats, Ints
from sbb.domain.domain import copy_of
from sbb.domain.dual_proofs import NO_PROOFS
from sbb.domain.dual_proofs_kernel import Proofs
from sbb.domain.fbbt import Propagator
from sbb.domain.fbbt_kernel import PropagationQueue
from sbb.domain.probing_in_tree_kernel import probe_node
from sbb.standard.form_kernel import Box
from sbb.statistics import Statistics
from sbb.tolerances import INTEGRALITY

CANDIDATE_CALLS = 40  # A column is probed in this many calls after it was last fractional.
# It may spend the least share of all work, and that of some LPs for each column that it has fixed,
# but no more than the greatest share.
LEAST_SHARE, LPS_PER_GAIN, GREATEST_SHARE = 0.01, 2.0, 0.25
NODE_WORK = 5_000  # After this much work at one node, the other columns wait for the next.


class ProbingInTree:
    def __init__(
        self, propagator: Propagator, integers: Ints, root_box: Box, stats: Statistics
    ) -> None:
        self._propagator, self._integers, self._stats = propagator, integers, stats
        self._record = stats.technique("probing_in_tree")
        self._trials, self._first = (copy_of(root_box), copy_of(root_box)), 0
        self._probed_until = np.zeros(len(integers), np.int64)  # the call, for each integer
        self._probe_work = 4 + 0.3 * propagator.work + 0.008 * len(root_box.lower)

    def is_affordable(self) -> bool:
        record, lps = self._record, self._stats.technique("LP")
        earned = LPS_PER_GAIN * record.gains * lps.work / max(lps.calls, 1)
        budgets = record.fixed_budget(LEAST_SHARE, earned), record.fixed_budget(GREATEST_SHARE)
        return min(budgets) > 0

    def tighten(self, box: Box, cutoff: float, x: Floats, proofs: Proofs | None) -> bool:
        """Go on with a box that FBBT has tightened. False if it is empty.

        `x` is the point of the last LP, whichever node that was solved at.
        """
        with self._record:
            step = partial(self._probe, self._candidates(x), proofs or NO_PROOFS)
            return self._propagator.tighten_after(step, box, cutoff)

    def _candidates(self, x: Floats) -> Ints:
        values, call = x[self._integers], self._record.calls
        self._probed_until[np.abs(values - np.rint(values)) > INTEGRALITY] = call + CANDIDATE_CALLS
        return self._integers[self._probed_until > call]

    def _probe(
        self, columns: Ints, proofs: Proofs, queue: PropagationQueue, box: Box, cutoff: float
    ) -> bool:
        form, most = self._propagator.form, 1 + int(NODE_WORK / self._probe_work)
        feasible, probed, fixed, self._first = probe_node(
            form, queue, box, cutoff, proofs, columns, self._first, most, *self._trials
        )
        self._record.count_gains(fixed)
        self._stats.add_work(20 + probed * self._probe_work)
        return feasible
