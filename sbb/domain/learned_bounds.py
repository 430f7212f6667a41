"""Keep Lagrangian variable bounds from the root's LPs, and propagate them in every node."""

import numpy as np

from sbb.arrays import Floats
from sbb.domain.fbbt import Propagator
from sbb.domain.fbbt_kernel import propagate_extra_rows
from sbb.domain.learned_bounds_kernel import LagrangianBounds, add_lagrangian_bound
from sbb.lp.aggregator import empty_aggregator
from sbb.lp.relaxation import LpRelaxation
from sbb.lp.row_buffer import empty_buffer
from sbb.lp.row_buffer_kernel import rows_in
from sbb.standard.form_kernel import Box
from sbb.statistics import Statistics


class LearnedBounds:
    """The Lagrangian variable bounds of one search. They hold on the root's box."""

    def __init__(self, propagator: Propagator, stats: Statistics) -> None:
        self._propagator, self._record = propagator, stats.technique("learned_bounds")
        columns, entries = len(propagator.form.integer), len(propagator.form.rows.value)
        capacity = 4 * columns + 20
        buffer = empty_buffer(capacity, 4 * entries + 10 * columns + 1000)
        self._bounds = LagrangianBounds(buffer, np.zeros(capacity))
        self._aggregator = empty_aggregator(columns)

    def learn(self, lp: LpRelaxation) -> None:
        """Add the bound from an LP that has just minimised the objective."""
        self._add(lp, lp.duals.rows[: lp.row_count], 1.0)

    def learn_from_obbt(self, lp: LpRelaxation, cutoff_row: int | None) -> None:
        """Add the bound from an LP that has just minimised or maximised a column."""
        duals, cutoff_weight = lp.duals.rows[: lp.row_count].copy(), 0.0
        if cutoff_row is not None:  # Its dual is to multiply whatever the cutoff is later on.
            cutoff_weight, duals[cutoff_row] = -duals[cutoff_row], 0.0
        self._add(lp, duals, cutoff_weight)

    def tighten(self, box: Box, cutoff: float) -> bool:
        """False if the box is empty. Follow it by `Propagator.tighten`, for the consequences."""
        buffer, weights = self._bounds
        count = rows_in(buffer)
        if not count:
            return True
        with self._record:
            feasible = self._propagator.run_kernel(
                propagate_extra_rows, buffer.rows, weights, count, box, cutoff
            )
        self._record.count_gains(not feasible)
        return feasible

    def export(self) -> LagrangianBounds:
        """The inequalities, for a search of the same form in another process to `adopt`."""
        return self._bounds

    def adopt(self, bounds: LagrangianBounds) -> None:
        self._bounds = bounds

    def _add(self, lp: LpRelaxation, duals: Floats, cutoff_weight: float) -> None:
        add_lagrangian_bound(
            lp.form, lp.buffer.rows, duals, cutoff_weight, lp.box, self._aggregator, self._bounds
        )
