"""Local solves with the integers fixed. This is the one place that drives Ipopt.

Ipopt supplies points and multipliers, never bounds, so nothing here needs to be exact.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from sbb.arrays import Floats
from sbb.limits import Limits
from sbb.nlp.evaluator import Evaluator
from sbb.nlp.ipopt import installation_warning, load_ipopt, without_logging
from sbb.nlp.subproblem import Subproblem
from sbb.standard.form_kernel import Box
from sbb.statistics import Statistics
from sbb.tolerances import IPOPT_BOUND_RELAXATION, IPOPT_TOLERANCE, NEARLY_CONVERGED, SMALLEST_SIZE

SETTINGS: dict[str, Any] = {
    "sb": "yes",  # no banner
    "print_level": 0,
    "option_file_name": "",
    "tol": IPOPT_TOLERANCE,
    "acceptable_iter": 5,
    "bound_relax_factor": IPOPT_BOUND_RELAXATION,
    "honor_original_bounds": "yes",
    "diverging_iterates_tol": 1e60,
    "nlp_lower_bound_inf": -1e100,
    "nlp_upper_bound_inf": 1e100,
    "mumps_mem_percent": 200,
    # On small models a call into the linear solver costs far more than its arithmetic. These save
    # calls, and AMD is the quickest ordering to find.
    "mumps_pivot_order": 0,
    "fast_step_computation": "yes",
    "min_refinement_steps": 0,
    "max_soc": 0,
}
CONVERGED = (0, 1, 6)  # Ipopt's codes for solved, acceptable, and feasible with no freedom left
# Solves take turns between these, as each finds points where the other fails.
# Never set bound_mult_init_method=mu-based: Ipopt then crashes on a start with a tiny slack.
STRATEGIES: tuple[dict[str, Any], ...] = (
    {"perturb_always_cd": "yes"},
    {"perturb_always_cd": "yes", "mu_strategy": "adaptive"},
)
FROM_NEAR_AN_OPTIMUM = {"bound_push": 1e-6, "bound_frac": 1e-6, "mu_init": 1e-4}
FEWEST_ITERATIONS, USUAL_ITERATIONS, MOST_ITERATIONS = 50, 120, 300
# Ipopt can't be stopped within an iteration, and above this many nonzeros one may take seconds.
LARGEST = 150_000
OVERFLOWING = 1e150  # The product of two such numbers is near the largest float.


class LocalSolution(NamedTuple):
    x: Floats  # the variables
    converged: bool
    multipliers: Floats | None = None  # of the evaluator's rows, if Ipopt has converged


class LocalSolver:
    """It adapts Ipopt's iteration limit to what earlier solves have needed."""

    def __init__(
        self,
        evaluator: Evaluator,
        columns: dict[int, int],
        tolerance: float,
        stats: Statistics,
        limits: Limits,
        warn: Callable[[str], None],
    ) -> None:
        """`columns` maps the columns of `evaluator` to those of boxes and start points."""
        self.evaluator, self._columns = evaluator, columns
        self._tolerance, self._stats, self._limits, self._warn = tolerance, stats, limits, warn
        self._record = stats.technique("Ipopt")
        self._iterations_to_converge = 0  # summed over the solves that did

    def usual_work(self) -> float:
        return self._record.work / max(self._record.calls, 1)

    def solve(
        self,
        box: Box,
        start: Floats,
        cutoff: float = math.inf,
        warm: bool = False,
        duality_gap: float | None = None,
    ) -> LocalSolution | None:
        """Minimise over the box, with steps and floors held as in `start`. None if Ipopt can't.

        The solve ends early if it is closing in on a point that is clearly above the cutoff.
        The barrier leaves at most about `duality_gap` between the point and its multipliers.
        """
        self._limits.check()
        if warning := installation_warning():
            self._warn(warning)
        ipopt = load_ipopt()
        if isinstance(ipopt, str):
            self._warn(f"Ipopt can't be loaded ({ipopt}), so good points may come late.")
            return None
        if self.evaluator.gradients is None:
            return None
        with self._record, np.errstate(all="ignore"), without_logging():
            self._stats.add_work(2400)
            task = Subproblem(self.evaluator, self._columns, box, start)
            if not len(task.free):
                return LocalSolution(task.point_at(task.lower), True)
            if task.size > LARGEST:
                return None
            watch = _Watch(task, cutoff, self._tolerance, self._stats, self._limits)
            with task.watched_by(watch):
                problem = ipopt.Problem(
                    len(task.free), len(task.rows), task, task.lower, task.upper, *task.sides
                )
                for name, value in self._settings(warm).items():
                    problem.add_option(name, value)
                if duality_gap is not None:
                    each = duality_gap / (len(task.free) + len(task.rows))
                    problem.add_option("compl_inf_tol", each)
                try:
                    x, report = problem.solve(task.iterate)
                except (RuntimeError, ValueError, MemoryError):
                    return None
            if report["status"] in CONVERGED or watch.hopeless:
                self._record.count_gains()
                self._iterations_to_converge += watch.iterations
                return LocalSolution(task.point_at(x), True, task.row_multipliers(report["mult_g"]))
            return LocalSolution(task.point_at(x if watch.best is None else watch.best), False)

    def _settings(self, warm: bool) -> dict[str, Any]:
        converged, iterations = self._record.gains, USUAL_ITERATIONS
        if converged >= 2:
            iterations = 3 * self._iterations_to_converge // converged
        settings = SETTINGS | (
            FROM_NEAR_AN_OPTIMUM if warm else STRATEGIES[(self._record.calls - 1) % 2]
        )
        settings["max_iter"] = min(max(iterations, FEWEST_ITERATIONS), MOST_ITERATIONS)
        settings["constr_viol_tol"] = 0.1 * self._tolerance
        settings["acceptable_constr_viol_tol"] = 0.5 * self._tolerance
        if self.evaluator.hessian_layout is None:
            settings["hessian_approximation"] = "limited-memory"
        return settings


class _Watch:
    """Sees each of Ipopt's iterations: counts its work, keeps its best point, and may stop it."""

    def __init__(
        self, task: Subproblem, cutoff: float, tolerance: float, stats: Statistics, limits: Limits
    ) -> None:
        self._task, self._tolerance, self._stats, self._limits = task, tolerance, stats, limits
        self._too_high = cutoff + 0.01 * abs(cutoff) + SMALLEST_SIZE
        self._best_value = math.inf
        self.best: Floats | None = None
        self.iterations, self.hopeless = 0, False

    def __call__(
        self,
        restoring: int,
        iteration: int,
        value: float,
        violation: float,
        slope: float,
        barrier: float,
        step: float,
        regularisation: float,
        *_: object,
    ) -> bool:
        # A Hessian that needs regularising is factorised more than once.
        self._stats.add_work((500 + self._task.size) * (1.75 if regularisation else 1.0))
        self.iterations = iteration
        if not restoring:
            if violation <= self._tolerance and value < self._best_value:
                self._best_value, self.best = value, self._task.iterate.copy()
            self.hopeless = (
                value > self._too_high
                and max(violation, 0.1 * slope, 10 * barrier) < NEARLY_CONVERGED
            )
        # Once its barrier parameter is NaN, Ipopt factorises for ever, without calling back.
        overflowing = not (barrier < OVERFLOWING and step < OVERFLOWING and slope < math.inf)
        return not (self.hopeless or overflowing) and self._limits.reached() is None
