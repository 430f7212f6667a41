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
)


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
        self._hessian_structure = position[rows[self._hessian]], position[others[self._hessian]]
        self.size = len(self.free) + len(self.rows) + len(entries) + len(self._hessian)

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
        # Ipopt strays a hair beyond the bounds, where a root or a logarithm may be undefined.
        self._tape.value[self.free] = np.minimum(np.maximum(x, self.lower), self.upper)
        evaluate(self._tape, True)

    def _differentiate(self, x: Floats) -> None:
        self._evaluate(x)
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
        return self._tape.value[self._evaluator.first_row]

    def constraints(self, x: Floats) -> Floats:
        self._evaluate(x)
        return np.minimum(
            np.maximum(self._tape.value[self.rows], -LARGEST_IPOPT_VALUE), LARGEST_IPOPT_VALUE
        )

    def gradient(self, x: Floats) -> Floats:
        self.iterate = x  # Ipopt asks for gradients only at the points that it accepts.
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
        weights[self._evaluator.first_row] = objective_weight
        hessian(self._tape, self._gradients, weights, self._slots, entries)
        return entries[self._hessian]
