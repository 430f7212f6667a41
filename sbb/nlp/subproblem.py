"""The continuous problem that is left in a box, in the shape that cyipopt calls back."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import numpy as np

from sbb.arrays import Floats, Ints, floats, ints
from sbb.lp.interval_array_kernel import IntervalArray
from sbb.nlp.evaluator import Evaluator
from sbb.nlp.evaluator_kernel import differentiate, evaluate, hessian
from sbb.standard.form_kernel import FLOOR, Box
from sbb.tolerances import (
    IPOPT_EQUATION_SLACK,
    JUMP_CLEARANCE,
    LARGEST_IPOPT_VALUE,
    NARROWEST_FOR_IPOPT,
    NARROWEST_SCALED,
    SMALLEST_ROW_SCALE,
    WIDEST_SCALED,
)

DENSEST_HESSIAN = 500_000  # With more entries, Ipopt's quasi-Newton approximation is quicker.


class Subproblem:
    """The free variables, and the rows that can still bind, behind cyipopt's callbacks."""

    def __init__(
        self,
        evaluator: Evaluator,
        columns: dict[int, int],
        box: Box,
        start: Floats,
    ) -> None:
        assert evaluator.gradients is not None
        self._evaluator = evaluator
        self._tape, self._gradients = evaluator.tape, evaluator.gradients
        count = evaluator.variable_count
        lower, upper = box.lower[:count], box.upper[:count]
        movable = upper - lower > NARROWEST_FOR_IPOPT * np.maximum(
            1.0, np.minimum(np.abs(lower), 1e20)
        )
        self.free = np.flatnonzero(movable)
        self.lower, self.upper = lower[self.free], upper[self.free]
        self._tape.value[:count] = np.clip(start[:count], lower, upper)
        is_fixed = ~movable[:-1][evaluator.integer[:-1]]
        self.has_integers = len(is_fixed) > 0
        self.is_assignment = bool(self.has_integers and is_fixed.all())  # of all the integers
        position = np.cumsum(movable) - 1

        places, sides = self._constraints(columns, box, start, movable)
        row, entries = self._entries(places, movable)
        kept, row = np.unique(row, return_inverse=True)
        self.rows, self.sides = places[kept], IntervalArray(sides.lower[kept], sides.upper[kept])
        equations = self.sides.lower == self.sides.upper
        if equations.sum() >= len(self.free):  # Ipopt refuses more equations than variables.
            self.sides.lower[equations] -= IPOPT_EQUATION_SLACK
            self.sides.upper[equations] += IPOPT_EQUATION_SLACK
        self.iterate = np.clip(start[self.free], self.lower, self.upper)
        self._jacobian = entries
        self._jacobian_structure = row, position[self._gradients.variable[entries]]
        self._gradient = self._entries(ints([evaluator.first_row]), movable)[1]
        self._gradient_columns = position[self._gradients.variable[self._gradient]]

        rows, others, self._slots = evaluator.hessian_layout or (ints([]),) * 3
        self._hessian_size = len(rows)
        self._hessian = np.flatnonzero(movable[rows] & movable[others])
        self.has_hessian = (
            evaluator.hessian_layout is not None and len(self._hessian) <= DENSEST_HESSIAN
        )
        if not self.has_hessian:
            self._hessian = self._hessian[:0]
        self._hessian_structure = position[rows[self._hessian]], position[others[self._hessian]]
        self.size = len(self.free) + len(self.rows) + len(entries) + len(self._hessian)
        # The whole tape is evaluated, however few variables are free.
        self.evaluation_work = 0.01 * (len(self._tape.value) + len(self._gradients.value))
        self._sizes = [np.maximum(1.0, np.nan_to_num(np.abs(s), posinf=0.0)) for s in self.sides]
        self._evaluated, self._is_differentiated = b"", False
        self._centre: Floats | None = None

    def start_inside(self, x: Floats, push: float, share: float) -> None:
        """Begin at x, moved away from the bounds by Ipopt's rule for bound_push and bound_frac."""
        lower, upper = self.lower, self.upper
        most = share * (upper - lower)
        first = lower + np.minimum(push * np.maximum(1.0, np.abs(lower)), most)
        last = upper - np.minimum(push * np.maximum(1.0, np.abs(upper)), most)
        self.iterate = np.fmin(np.fmax(x, first), last)  # These skip the NaN of an infinite bound.

    def scaling(self) -> tuple[float, Floats, Floats]:
        """Factors for the objective, the variables and the rows, that bring the gradients under 1.

        A variable's unit is the geometric mean of its size at the iterate and its interval's width.
        """
        x, width = self.iterate, self.upper - self.lower
        size = np.maximum(1.0, np.abs(x))
        unit = np.sqrt(size * np.where(width < WIDEST_SCALED, width.clip(NARROWEST_SCALED), size))
        rows, columns = self._jacobian_structure
        steepest = np.ones(len(self.rows))
        np.maximum.at(steepest, rows, np.abs(self.jacobian(x)) * unit[columns])
        objective = 1.0 / np.abs(self.gradient(x) * unit).max(initial=1.0)
        return objective, 1.0 / unit, np.maximum(1.0 / steepest, SMALLEST_ROW_SCALE)

    def minimise_distance_to(self, centre: Floats) -> None:
        """Replace the objective by half the squared distance, relative to each variable's size."""
        self._centre, self._curvature = centre, np.maximum(1.0, np.abs(centre)) ** -2
        diagonal, (rows, columns) = np.arange(len(centre)), self._hessian_structure
        # Ipopt adds up the entries that have the same position.
        self._hessian_structure = np.append(rows, diagonal), np.append(columns, diagonal)

    def measure(self, x: Floats) -> tuple[float, float]:
        """The objective, and the largest violation relative to its side; inf if undefined."""
        value, rows = self.objective(x), self._tape.value[self.rows]
        under, over = self.sides.lower - rows, rows - self.sides.upper
        violation = np.maximum(under / self._sizes[0], over / self._sizes[1]).max(initial=0.0)
        return (value, violation) if math.isfinite(value + violation) else (math.inf, math.inf)

    @contextmanager
    def watched_by(self, watch: Callable[..., bool]) -> Iterator[None]:
        """Ipopt calls `watch` after each iteration, and stops if it returns False."""
        self.intermediate = watch
        try:
            yield
        finally:
            del self.intermediate  # The reference cycle would hold on to the arrays.

    def _constraints(
        self, columns: dict[int, int], box: Box, start: Floats, movable: np.ndarray
    ) -> tuple[Ints, IntervalArray]:
        """The rows that can bind and the arguments of jumps, as places on the tape, with sides."""
        evaluator, rows = self._evaluator, self._tape.rows
        # Only the bounds that Ipopt enforces can make a row redundant.
        loose = np.full(evaluator.first_row - len(movable), math.inf)
        lower = np.concatenate([box.lower[: len(movable)], -loose])[rows.column] * rows.value
        upper = np.concatenate([box.upper[: len(movable)], loose])[rows.column] * rows.value
        owner = np.repeat(np.arange(len(rows.lower)), np.diff(rows.start))
        least, most = (
            np.bincount(owner, pick(lower, upper), len(rows.lower))[evaluator.row_numbers]
            for pick in (np.minimum, np.maximum)
        )
        binding = np.flatnonzero(~((least >= evaluator.lower) & (most <= evaluator.upper)))
        binding = binding[binding > 0]
        ranges: dict[int, tuple[float, float]] = {}
        for term in evaluator.jumps:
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
        return ints([*(evaluator.first_row + binding), *ranges]), IntervalArray(
            floats([*evaluator.lower[binding], *(first for first, _ in ranges.values())]),
            floats([*evaluator.upper[binding], *(last for _, last in ranges.values())]),
        )

    def _entries(self, places: Ints, movable: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For each derivative of these values by a free variable: which value, and where it is."""
        start, lengths = self._gradients.start[places], self._gradients.end[places]
        lengths = lengths - start
        row = np.repeat(np.arange(len(places)), lengths)
        entries = np.arange(len(row)) + (start - (np.cumsum(lengths) - lengths))[row]
        kept = movable[self._gradients.variable[entries]]
        return row[kept], entries[kept]

    def _evaluate(self, x: Floats) -> None:
        """Ipopt asks for several things at each point, so the last one's values are kept."""
        if (point := x.tobytes()) != self._evaluated:
            self._evaluated, self._is_differentiated = point, False
            # Ipopt strays a hair beyond the bounds, where a root or a logarithm may be undefined.
            self._tape.value[self.free] = np.minimum(np.maximum(x, self.lower), self.upper)
            evaluate(self._tape, True)

    def _differentiate(self, x: Floats) -> None:
        self.iterate = x  # Ipopt asks for derivatives only at the points that it accepts.
        self._evaluate(x)
        if not self._is_differentiated:
            self._is_differentiated = True
            differentiate(self._tape, self._gradients)

    def point_at(self, x: Floats) -> Floats:
        self._evaluate(x)
        return self._tape.value[: self._evaluator.variable_count].copy()

    def row_multipliers(self, ipopts: Floats) -> Floats:
        """Those of all the evaluator's rows, with the signs of an LP's duals."""
        multipliers = np.zeros(len(self._tape.value))
        multipliers[self.rows] = -ipopts
        return multipliers[self._evaluator.first_row :]

    def objective(self, x: Floats) -> float:
        self._evaluate(x)
        if self._centre is not None:
            return 0.5 * self._curvature @ (x - self._centre) ** 2
        return self._tape.value[self._evaluator.first_row]

    def constraints(self, x: Floats) -> Floats:
        self._evaluate(x)
        return np.minimum(
            np.maximum(self._tape.value[self.rows], -LARGEST_IPOPT_VALUE), LARGEST_IPOPT_VALUE
        )

    def gradient(self, x: Floats) -> Floats:
        self._differentiate(x)
        if self._centre is not None:
            return self._curvature * (x - self._centre)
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
        weights[self._evaluator.first_row] = objective_weight if self._centre is None else 0.0
        hessian(self._tape, self._gradients, weights, self._slots, entries)
        if self._centre is None:
            return entries[self._hessian]
        return np.append(entries[self._hessian], objective_weight * self._curvature)
