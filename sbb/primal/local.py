"""Local solves with the integers fixed. This is the one place that drives Ipopt.

Ipopt supplies points, never bounds, so nothing here needs to be exact.
"""

import functools
import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from sbb.arrays import Floats, Ints, floats, ints
from sbb.kernels.form import FLOOR, Box
from sbb.kernels.tape import differentiate, evaluate, hessian
from sbb.ledger import Ledger
from sbb.limits import Limits
from sbb.primal.functions import Functions

SETTINGS = {
    "sb": "yes",  # no banner
    "print_level": 0,
    "option_file_name": "",
    "mu_strategy": "adaptive",
    # On small models, each call into the linear solver costs far more than its arithmetic.
    "mu_oracle": "probing",
    "fast_step_computation": "yes",
    "min_refinement_steps": 0,
    "tol": 1e-8,
    "acceptable_iter": 5,
    "bound_relax_factor": 1e-9,
    "honor_original_bounds": "yes",
    "diverging_iterates_tol": 1e60,
    "nlp_lower_bound_inf": -1e100,
    "nlp_upper_bound_inf": 1e100,
    "mumps_mem_percent": 200,
}
CONVERGED = (0, 1, 6)  # Ipopt's codes for solved, acceptable, and feasible with no freedom left
JUMP_CLEARANCE = 1e-8  # keeps an argument on its own side of a step
# Ipopt can't be stopped within an iteration, and above this many nonzeros one may take seconds.
LARGEST = 150_000


class LocalSolution(NamedTuple):
    x: Floats  # the variables
    converged: bool


@functools.cache
def _load_ipopt() -> Any:
    """The cyipopt module, or the reason that it can't be loaded."""
    try:
        import cyipopt
    except (ImportError, OSError) as error:
        return str(error)
    return cyipopt


class LocalSolver:
    def __init__(
        self,
        functions: Functions,
        columns: dict[int, int],
        tolerance: float,
        ledger: Ledger,
        limits: Limits,
        warn: Callable[[str], None],
    ) -> None:
        """`columns` maps the nodes of `functions` to the columns of boxes and start points."""
        self.functions, self._columns = functions, columns
        self._tolerance, self._ledger, self._limits, self._warn = tolerance, ledger, limits, warn

    def solve(
        self, box: Box, start: Floats, iterations: int, warm: bool = False
    ) -> LocalSolution | None:
        """Minimise over the box, with steps and floors held as in `start`. None if Ipopt can't."""
        self._limits.check()
        cyipopt = _load_ipopt()
        if isinstance(cyipopt, str):
            self._warn(f"Ipopt can't be loaded ({cyipopt}), so good points may come late.")
            return None
        if self.functions.gradients is None:
            return None
        with self._ledger.account("Ipopt") as account, np.errstate(all="ignore"):
            self._ledger.work += 1500
            task = _Subproblem(
                self.functions, self._columns, box, start, self._ledger, self._limits
            )
            if not len(task.free):
                return LocalSolution(task.point_at(task.lower), True)
            if task.size > LARGEST:
                return None
            problem = cyipopt.Problem(
                len(task.free), len(task.rows), task, task.lower, task.upper, *task.sides
            )
            settings = SETTINGS | {"max_iter": iterations, "constr_viol_tol": 0.1 * self._tolerance}
            settings["acceptable_constr_viol_tol"] = 0.5 * self._tolerance
            if self.functions.hessian_layout is None:
                settings["hessian_approximation"] = "limited-memory"
            if warm:
                settings |= {"bound_push": 1e-6, "bound_frac": 1e-6, "mu_init": 1e-4}
                settings["mu_strategy"] = "monotone"
            for name, value in settings.items():
                problem.add_option(name, value)
            try:
                x, report = problem.solve(np.clip(start[task.free], task.lower, task.upper))
            except (RuntimeError, ValueError, MemoryError):
                return None
            account.gains += report["status"] in CONVERGED
            return LocalSolution(task.point_at(x), report["status"] in CONVERGED)


class _Subproblem:
    """The free variables, and the rows that can still bind, behind cyipopt's callbacks."""

    def __init__(
        self,
        functions: Functions,
        columns: dict[int, int],
        box: Box,
        start: Floats,
        ledger: Ledger,
        limits: Limits,
    ) -> None:
        assert functions.gradients is not None
        self._functions, self._ledger, self._limits = functions, ledger, limits
        self._tape, self._gradients = functions.tape, functions.gradients
        count = functions.variable_count
        lower, upper = box.lower[:count], box.upper[:count]
        movable = upper - lower > 1e-9 * np.maximum(1.0, np.minimum(np.abs(lower), 1e20))
        self.free = np.flatnonzero(movable)
        self.lower, self.upper = lower[self.free], upper[self.free]
        self._tape.value[:count] = np.clip(start[:count], lower, upper)
        position = np.cumsum(movable) - 1

        nodes, sides = self._constraints(columns, box, start, movable)
        row, entries = self._entries(nodes, movable)
        kept, row = np.unique(row, return_inverse=True)
        self.rows, self.sides = nodes[kept], (sides[0][kept], sides[1][kept])
        equations = self.sides[0] == self.sides[1]
        if equations.sum() >= len(self.free):  # Ipopt refuses more equations than variables
            self.sides[0][equations] -= 1e-9
            self.sides[1][equations] += 1e-9
        self._jacobian = entries
        self._jacobian_structure = row, position[self._gradients.variable[entries]]
        self._gradient = self._entries(ints([functions.first_row]), movable)[1]
        self._gradient_columns = position[self._gradients.variable[self._gradient]]

        rows, others, self._slots = functions.hessian_layout or (ints([]),) * 3
        self._hessian_size = len(rows)
        self._hessian = np.flatnonzero(movable[rows] & movable[others])
        self._hessian_structure = position[rows[self._hessian]], position[others[self._hessian]]
        self.size = len(self.free) + len(self.rows) + len(entries) + len(self._hessian)

    def _constraints(
        self, columns: dict[int, int], box: Box, start: Floats, movable: np.ndarray
    ) -> tuple[Ints, Box]:
        """The nodes to constrain, and their sides: rows that can bind, and arguments of jumps."""
        functions, rows = self._functions, self._tape.rows
        # Only the bounds that Ipopt enforces can make a row redundant.
        loose = np.full(functions.first_row - len(movable), math.inf)
        lower = np.concatenate([box.lower[: len(movable)], -loose])[rows.column] * rows.value
        upper = np.concatenate([box.upper[: len(movable)], loose])[rows.column] * rows.value
        owner = np.repeat(np.arange(len(rows.lower)), np.diff(rows.start))
        least, most = (
            np.bincount(owner, pick(lower, upper), len(rows.lower))[functions.row_numbers]
            for pick in (np.minimum, np.maximum)
        )
        binding = np.flatnonzero(~((least >= functions.lower) & (most <= functions.upper)))
        binding = binding[binding > 0]
        ranges: dict[int, tuple[float, float]] = {}
        for term in functions.jumps:
            level = self._tape.value[term.result] = np.rint(start[columns[term.result]])
            if term.kind == FLOOR:
                first, last = level, level + 1.0
            else:
                first, last = (0.0, math.inf) if level else (-math.inf, 0.0)
            first, last = first + JUMP_CLEARANCE, last - JUMP_CLEARANCE
            argument = columns[term.left]
            first, last = np.clip([first, last], box.lower[argument], box.upper[argument])
            known = ranges.get(term.left, (first, last))
            ranges[term.left] = max(first, known[0]), max(first, known[0], min(last, known[1]))
        return ints([*(functions.first_row + binding), *ranges]), Box(
            floats([*functions.lower[binding], *(first for first, _ in ranges.values())]),
            floats([*functions.upper[binding], *(last for _, last in ranges.values())]),
        )

    def _entries(self, nodes: Ints, movable: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For each derivative of these nodes by a free variable: which node, and where it is."""
        start, lengths = self._gradients.start[nodes], self._gradients.end[nodes]
        lengths = lengths - start
        row = np.repeat(np.arange(len(nodes)), lengths)
        entries = np.arange(len(row)) + (start - (np.cumsum(lengths) - lengths))[row]
        kept = movable[self._gradients.variable[entries]]
        return row[kept], entries[kept]

    def _evaluate(self, x: Floats) -> None:
        # Ipopt strays a hair beyond the bounds, where a root or a logarithm may be undefined.
        self._tape.value[self.free] = np.minimum(np.maximum(x, self.lower), self.upper)
        evaluate(self._tape, True)

    def _differentiate(self, x: Floats) -> None:
        self._evaluate(x)
        differentiate(self._tape, self._gradients)

    def point_at(self, x: Floats) -> Floats:
        self._evaluate(x)
        return self._tape.value[: self._functions.variable_count].copy()

    def objective(self, x: Floats) -> float:
        self._evaluate(x)
        return self._tape.value[self._functions.first_row]

    def constraints(self, x: Floats) -> Floats:
        self._evaluate(x)
        return self._tape.value[self.rows]

    def gradient(self, x: Floats) -> Floats:
        self._differentiate(x)
        gradient = np.zeros(len(x))
        gradient[self._gradient_columns] = self._gradients.value[self._gradient]
        return gradient

    def jacobianstructure(self) -> tuple[np.ndarray, np.ndarray]:
        return self._jacobian_structure

    def jacobian(self, x: Floats) -> Floats:
        self._differentiate(x)
        return self._gradients.value[self._jacobian]

    def hessianstructure(self) -> tuple[np.ndarray, np.ndarray]:
        return self._hessian_structure

    def hessian(self, x: Floats, multipliers: Floats, objective_weight: float) -> Floats:
        self._differentiate(x)
        weights, entries = np.zeros(len(self._tape.value)), np.zeros(self._hessian_size)
        weights[self.rows] = multipliers
        weights[self._functions.first_row] = objective_weight
        hessian(self._tape, self._gradients, weights, self._slots, entries)
        return entries[self._hessian]

    def intermediate(self, *_: object) -> bool:
        self._ledger.work += 500 + 0.8 * self.size
        return self._limits.reached() is None
