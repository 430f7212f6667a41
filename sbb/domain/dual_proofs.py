"""Conflict analysis: keep why a node's LP was infeasible or cut off, and propagate that."""

import math

import numpy as np

from sbb.domain.dual_proofs_kernel import NO_TERM, Proofs, PrunedLp, add_proof, propagate_proofs
from sbb.domain.fbbt import Propagator
from sbb.lp.aggregator import empty_aggregator
from sbb.lp.relaxation import LpRelaxation
from sbb.lp.row_buffer import empty_buffer, empty_rows
from sbb.standard.form_kernel import Box, Rows
from sbb.statistics import Statistics

MOST_PROOFS, LONGEST_PROOF = 300, 1000
# The pool is given up after this many calls, and this many more for each node that it has pruned.
TRIAL_CALLS, CALLS_PER_GAIN = 1500, 200


class DualProofs:
    """A pool of proofs that hold on the root's box. Those that do nothing age out of it."""

    def __init__(self, propagator: Propagator, root_box: Box, stats: Statistics) -> None:
        self._propagator, self._root_box, self._stats = propagator, root_box, stats
        self._record, terms = stats.technique("dual_proofs"), propagator.form.terms
        columns = len(root_box.lower)
        self._term_of = np.full(columns, NO_TERM, np.int32)
        self._term_of[terms.result[::-1]] = np.arange(len(terms.result))[::-1]  # The first defines.
        longest = min(columns, LONGEST_PROOF)
        self._aggregator, self._workspace = empty_aggregator(columns), empty_buffer(1, longest)
        rows = empty_rows(MOST_PROOFS, MOST_PROOFS * longest)
        self._proofs = Proofs(rows, np.zeros(MOST_PROOFS), np.zeros(MOST_PROOFS, np.int32))
        self._count = 0

    def learn(self, lp: LpRelaxation, value: float, cutoff: float) -> None:
        """The LP's last solve has proved this value, which is at least the cutoff."""
        if self._record.is_fruitless(TRIAL_CALLS, CALLS_PER_GAIN):
            self._count = 0
            return
        pruned = PrunedLp(lp.buffer, lp.duals.rows, lp.box, lp.x, float(value < math.inf))
        with self._record:
            self._count = add_proof(
                lp.form, self._term_of, pruned, cutoff, self._root_box,
                self._aggregator, self._workspace, self._proofs, self._count,
            )  # fmt: skip
            self._stats.add_work(10 + 0.2 * lp.row_count)

    def tighten(self, box: Box, cutoff: float) -> bool:
        """Go on with a box that FBBT has tightened. False if it is empty."""
        if not self._count:
            return True
        with self._record:
            self._stats.add_work(3 + 0.003 * int(self._proofs.rows.start[self._count]))
            feasible, self._count = self._propagator.run_kernel(
                propagate_proofs, box, cutoff, self._proofs, self._count
            )
            feasible = feasible and self._propagator.tighten_queued(box, cutoff)
        self._record.count_gains(not feasible)
        return feasible

    def kept(self) -> Proofs:
        """The proofs for another kernel to read. `age` has one entry for each."""
        rows, weights, age = self._proofs
        return Proofs(rows, weights, age[: self._count])

    def rows(self, cutoff: float) -> Rows:
        """The proofs as rows for this cutoff, for the debug point to check."""
        (start, column, value, _, upper), weights, _ = self._proofs
        count, has_weight = self._count, weights[: self._count] > 0
        sides = upper[:count] + np.where(has_weight, cutoff, 0.0)
        return Rows(start[: count + 1], column, value, np.full(count, -math.inf), sides)
