"""The LP relaxation of one node at a time, solved by HiGHS's simplex method.

HiGHS is trusted for nothing: every bound and every "infeasible" is recomputed from its multipliers.
"""

import math
from collections.abc import Iterator

import highspy
import numpy as np

from sbb.arrays import Floats
from sbb.limits import Limits
from sbb.lp.highs import (
    MINIMISE,
    ROW_WISE,
    SIMPLEX_INTERRUPT,
    Outcome,
    as_array,
    call_serially,
    interruptible,
    new_highs,
)
from sbb.lp.interval_array_kernel import IntervalArray
from sbb.lp.relaxation_kernel import SLOTS_PER_TERM, add_cutoff_row, add_violated_rows, assemble
from sbb.lp.row_buffer import empty_buffer, empty_rows
from sbb.lp.row_buffer_kernel import AT_LOWER, BASIC, keep_first_rows, rows_in
from sbb.lp.safe_bounds_kernel import Duals, safe_bound
from sbb.lp.scaling_kernel import (
    ScaledLp,
    read_basis,
    scale_bounds,
    scale_columns,
    scale_cost,
    scale_rows,
    unscale_point,
)
from sbb.lp.warm_start_kernel import ENTRY_SIZE, HEADER_SIZE, WarmStart, save_warm_start
from sbb.standard.form_kernel import OBJECTIVE, Box, Form
from sbb.statistics import Statistics
from sbb.tolerances import HIGHS_SMALLEST_ENTRY, LP_FEASIBILITY, OBJECTIVE_LIMIT_MARGIN

STATUSES = np.array([highspy.HighsBasisStatus(code) for code in range(4)], dtype=object)
DUAL_SIMPLEX, PRIMAL_SIMPLEX = 1, 4
DEVEX, STEEPEST_EDGE = 1, 2
NO_SCALING, EQUILIBRATION = 0, 2


SETTINGS = {
    "presolve": "off",
    "solver": "simplex",
    "simplex_scale_strategy": NO_SCALING,  # scaling_kernel.py has done it.
    "simplex_dual_edge_weight_strategy": DEVEX,
    "small_matrix_value": HIGHS_SMALLEST_ENTRY,
    "primal_feasibility_tolerance": LP_FEASIBILITY,
    "dual_feasibility_tolerance": LP_FEASIBILITY,
}
# A run starts to poll the limits once its iterations times its rows exceed this.
UNPOLLED_WORK = 2_000_000
# To get a point of an unbounded LP, its infinite bounds are set to each of these in scaled units.
ARTIFICIAL_BOUNDS = 1e4, 1e8, 1e12

FREE_COLUMN = "a reduced cost taken as zero on an unbounded column"


class LpRelaxation:
    """The LP of one form. `load` builds it over a box, and `solve` returns a proven dual bound.

    Cuts that are appended to `buffer` reach HiGHS at the next solve. After a solve, `duals` holds
    the multipliers behind its bound, and `x` holds its solution if `solved` is true. `box` is the
    caller's own box and not a copy.
    """

    def __init__(self, form: Form, stats: Statistics, limits: Limits) -> None:
        self.form, self._stats, self._limits = form, stats, limits
        self._record = stats.technique("LP")
        columns = len(form.integer)
        row_slots = len(form.rows.lower) + SLOTS_PER_TERM * len(form.terms.kind)
        # These capacities leave space for cuts.
        rows = 2 * row_slots + 2 * columns + 500
        entries = 4 * len(form.rows.value) + 4 * rows + 20 * columns + 20_000
        self.buffer = empty_buffer(rows, entries, columns)
        self._lazy_rows = empty_buffer(row_slots, len(form.rows.value) + 3 * row_slots)
        self.scaled = ScaledLp(
            position=np.zeros(columns, np.int32),
            origin=np.zeros(columns),
            scale=np.ones(columns),
            row_scale=np.ones(rows),
            source=np.zeros(columns, np.int32),
            cost=np.zeros(columns),
            bounds=Box(np.zeros(columns), np.zeros(columns)),
            rows=empty_rows(rows, entries),
            column_status=np.zeros(columns, np.int8),
        )
        self.duals = Duals(
            rows=np.zeros(rows),
            reduced=IntervalArray(np.zeros(columns), np.zeros(columns)),
            magnitude=np.zeros(columns),
        )
        self.objective = np.zeros(columns)
        span = slice(*form.rows.start[OBJECTIVE : OBJECTIVE + 2])
        self.objective[form.rows.column[span]] = form.rows.value[span]
        self.cold_start = WarmStart(np.full(columns + row_slots, BASIC, np.int8), np.zeros(0))
        self.cold_start.statuses[:columns] = AT_LOWER

        self.x = np.zeros(columns)
        self.solved = False
        self.iterations = 0

        self._no_cost, self._continuous = np.zeros(columns), np.zeros(columns, np.int32)
        self._every_column = np.arange(columns, dtype=np.int32)
        self._packed_cuts = np.zeros(HEADER_SIZE * rows + ENTRY_SIZE * entries)
        self._basis = highspy.HighsBasis()
        self._highs = new_highs(SETTINGS)
        self._iteration_limit, self._pricing, self._stop_at = 0, DEVEX, math.inf

    @property
    def row_count(self) -> int:
        return int(rows_in(self.buffer))

    def load(self, box: Box, warm: WarmStart, lazy: bool = False) -> None:
        """Build the relaxation over a box, which later solves read again as it shrinks.

        If `lazy`, rows that have long been slack stay out until a solution violates them.
        """
        self.box, self._cost, buffer, scaled = box, self.objective, self.buffer, self.scaled
        keep_first_rows(self._lazy_rows, 0)
        assemble(self.form, box, warm, buffer, self._lazy_rows if lazy else buffer)
        self._loaded = int(rows_in(buffer)), warm.statuses
        columns, is_basis = scale_columns(buffer, box, scaled)
        self._factor = scale_cost(self._cost, scaled, columns)
        self._offset = float(self._cost.dot(scaled.origin))
        rows, entries = scale_rows(buffer, 0, scaled)
        self._columns, self._rows, self._entries = columns, rows, entries
        (start, column, value, lower, upper), bounds = scaled.rows, scaled.bounds
        status = self._highs.passModel(
            columns, rows, entries, ROW_WISE, MINIMISE, 0.0, scaled.cost, bounds.lower,
            bounds.upper, lower, upper, start, column, value, self._continuous,
        )  # fmt: skip
        if status == highspy.HighsStatus.kError:
            self._highs.clearModel()  # Otherwise it would answer for the node before.
        elif warm is not self.cold_start:
            basis = self._basis
            basis.col_status = STATUSES.take(scaled.column_status[:columns]).tolist()
            basis.row_status = STATUSES.take(buffer.row_status[:rows]).tolist()
            basis.alien = not is_basis  # HiGHS repairs an alien basis.
            self._highs.setBasis(basis)
        left_out = int(rows_in(self._lazy_rows))
        self._stats.add_work(120 + 0.05 * left_out + 0.5 * rows + 0.05 * entries)

    def expect_long_solves(self, long: bool) -> None:
        """Steepest-edge pricing saves pivots, but its weights are dear to set up for a few."""
        pricing = STEEPEST_EDGE if long and self._rows > 300 else DEVEX
        if pricing != self._pricing:
            self._highs.setOptionValue("simplex_dual_edge_weight_strategy", pricing)
            self._pricing = pricing

    def update_bounds(self, box: Box) -> None:
        """Go on with the same rows and basis over another box, within the one that was loaded."""
        self.box, bounds = box, self.scaled.bounds
        scale_bounds(box, self.scaled, self._columns)
        self._highs.changeColsBounds(self._columns, self._every_column, bounds.lower, bounds.upper)

    def add_cutoff(self, box: Box, cutoff: float) -> int | None:
        """Add the row objective <= cutoff, and return its number. None if it is left out."""
        added = add_cutoff_row(self.form.rows, cutoff, self.buffer, box)
        return self.row_count - 1 if added else None

    def mark_global(self, first: int) -> None:
        """Note that the rows from `first` on hold on the root's box."""
        self.buffer.is_global[first : self.row_count] = True

    def discard_solution(self) -> None:
        """Note that `x` belongs to an earlier box, as when a node is pruned without an LP."""
        self.solved = False

    def minimise(self, cost: Floats) -> None:
        """Change the objective. The basis stays feasible, which suits the primal simplex."""
        self._cost, self._factor = cost, scale_cost(cost, self.scaled, self._columns)
        self._highs.changeColsCost(self._columns, self._every_column, self.scaled.cost)
        strategy = DUAL_SIMPLEX if cost is self.objective else PRIMAL_SIMPLEX
        self._highs.setOptionValue("simplex_strategy", strategy)

    def solve(self, iterations: int | None = None, enough: float = math.inf) -> float:
        """A proven dual bound: inf if the LP is infeasible, and -inf if nothing is proved.

        Once the bound is `enough`, the solve may end without a solution.
        """
        with self._record:
            self._stop_above(enough)
            while True:
                self.solved = False
                self._send_new_rows()
                outcome = self._run(iterations)
                if outcome == Outcome.kObjectiveBound and self._stop_at < math.inf:
                    bound = self._read_solution(with_point=False)
                    if bound is not None and bound >= enough:
                        return bound
                    self._stop_above(math.inf)
                    continue
                bound = self._conclude(outcome, iterations)
                if bound is None and iterations is None:
                    bound = self._solve_afresh()
                if bound is None:
                    return -math.inf
                may_violate = rows_in(self._lazy_rows) and self.solved and bound < enough
                if not (
                    may_violate
                    and add_violated_rows(self._lazy_rows, self.box, self.x, self.buffer)
                ):
                    return bound

    def _stop_above(self, enough: float) -> None:
        """The dual simplex only raises its objective, so it can stop a little beyond this."""
        level = enough
        if enough < math.inf:
            level = self._factor * (enough - self._offset) + OBJECTIVE_LIMIT_MARGIN
        if level != self._stop_at and not math.isnan(level):
            self._highs.setOptionValue("objective_bound", level)
            self._stop_at = level

    def warm_start(self) -> WarmStart:
        """The basis and the cuts of the last solve, for the node's children."""
        buffer = self.buffer
        if not (self.solved and self._entries):  # HiGHS crashes when asked for an empty basis.
            return self.cold_start
        status, basic = self._highs.getBasicVariables()
        if status != highspy.HighsStatus.kOk:
            return self.cold_start
        read_basis(basic, self.scaled, self.box, self.x, self.duals.rows, buffer)
        buffer.row_status[self._rows : rows_in(buffer)] = BASIC
        statuses = np.empty_like(self.cold_start.statuses)
        length = save_warm_start(buffer, *self._loaded, WarmStart(statuses, self._packed_cuts))
        return WarmStart(statuses, self._packed_cuts[:length].copy())

    def basis(self) -> object:
        return self._highs.getBasis()

    def return_to(self, basis: object) -> None:
        """Go back to an earlier basis. HiGHS ignores it if rows have been added since."""
        self._highs.setBasis(basis)

    def tableau_rows(self, wanted: Floats, limit: int) -> Iterator[Floats]:
        """Rows of the scaled basis inverse, for the basic columns that are most wanted (> 0)."""
        if not self._entries:
            return
        status, basic = self._highs.getBasicVariables()
        if status == highspy.HighsStatus.kOk:
            want = np.where(basic >= 0, wanted[self.scaled.source[np.maximum(basic, 0)]], 0.0)
            count = min(limit, (want > 0).sum())
            for position in np.argsort(-want, kind="stable")[:count].tolist():
                self._stats.add_work(10 + 0.1 * self._rows + 0.02 * self._entries)
                yield self._highs.getBasisInverseRow(position)[1]

    def _send_new_rows(self) -> None:
        if rows_in(self.buffer) > self._rows:
            rows, entries = scale_rows(self.buffer, self._rows, self.scaled)
            start, column, value, lower, upper = self.scaled.rows
            self._highs.addRows(rows, lower, upper, entries, start, column, value)
            self._rows, self._entries = self._rows + rows, self._entries + entries

    def _run(self, iterations: int | None) -> Outcome:
        self._limits.check()
        allowed = iterations or 2000 + 10 * (self._rows + self._columns)
        unpolled = min(allowed, 1 + UNPOLLED_WORK // self._rows)
        outcome = self._run_for(unpolled)
        if outcome == Outcome.kIterationLimit and unpolled < allowed:
            with interruptible(self._highs, SIMPLEX_INTERRUPT, self._limits):
                outcome = self._run_for(allowed - unpolled)
            self._limits.check()
        return outcome

    def _run_for(self, iterations: int) -> Outcome:
        highs = self._highs
        if not 0.5 * iterations < self._iteration_limit <= iterations:
            highs.setOptionValue("simplex_iteration_limit", iterations)
            self._iteration_limit = iterations
        call_serially(highs, highs.run)
        status, count = highs.getInfoValue("simplex_iteration_count")
        # After a failed run, HiGHS warns and leaves the count uninitialised.
        taken = min(int(count), iterations) if status == highspy.HighsStatus.kOk else 0
        self.iterations += taken
        size = self._rows + 0.1 * self._entries
        self._stats.add_work(80 + 0.6 * size + taken * (5 + 0.012 * size))
        return highs.getModelStatus()

    def _conclude(self, outcome: Outcome, iterations: int | None) -> float | None:
        """The bound that this outcome supports; None if it is of no use."""
        if outcome == Outcome.kInfeasible:
            return math.inf if self._has_farkas_proof() else None
        if outcome == Outcome.kUnbounded or outcome == Outcome.kUnboundedOrInfeasible:
            return (
                self._solve_with_artificial_bounds() if self._cost is self.objective else -math.inf
            )
        if outcome == Outcome.kOptimal or outcome == Outcome.kUnknown or iterations:
            return self._read_solution(outcome != Outcome.kIterationLimit)
        return None

    def _read_solution(self, with_point: bool) -> float | None:
        solution = self._highs.getSolution()
        if not solution.dual_valid:
            return None
        if with_point:
            unscale_point(as_array(solution.col_value), self.scaled, self.box, self.x)
            self.solved = True
        return self._bound(self._cost, as_array(solution.row_dual), 1.0 / self._factor)

    def _bound(self, cost: Floats, multipliers: Floats, factor: float) -> float:
        if len(multipliers) != rows_in(self.buffer):
            return -math.inf
        row_scale = self.scaled.row_scale
        bound, exact = safe_bound(
            self.buffer, cost, self.box, multipliers, row_scale, factor, self.duals
        )
        if not exact:
            self._stats.count_tolerance_step(FREE_COLUMN)
        return bound

    def _has_farkas_proof(self) -> bool:
        if not self._entries:
            return False
        _, found, ray = call_serially(self._highs, self._highs.getDualRay)
        return found and self._bound(self._no_cost, ray, 1.0) > 0

    def _solve_with_artificial_bounds(self) -> float | None:
        """Find a far point of an unbounded LP, to cut off or to branch on.

        Only HiGHS sees the artificial bounds. The dual bound is still computed over the true box.
        """
        self._stop_above(math.inf)
        lower, upper = (side[: self._columns] for side in self.scaled.bounds)
        bound = None
        for far in ARTIFICIAL_BOUNDS:
            finite = (
                np.where(lower == -math.inf, -far, lower),
                np.where(upper == math.inf, far, upper),
            )
            self._highs.changeColsBounds(self._columns, self._every_column, *finite)
            outcome = self._run(None)
            if outcome == Outcome.kOptimal:
                bound = self._read_solution(True)
            elif outcome == Outcome.kInfeasible and self._has_farkas_proof():
                bound = math.inf
            if bound is not None:
                break
        self.update_bounds(self.box)
        return bound

    def _solve_afresh(self) -> float | None:
        """After a failure: drop the basis, and let HiGHS scale the LP its own way."""
        with self._stats.technique("LP failures") as record:
            self._stop_above(math.inf)
            self._highs.clearSolver()
            self._highs.setOptionValue("simplex_scale_strategy", EQUILIBRATION)
            bound = self._conclude(self._run(None), None)
            self._highs.setOptionValue("simplex_scale_strategy", NO_SCALING)
            record.count_gains(bound is not None)
        return bound
