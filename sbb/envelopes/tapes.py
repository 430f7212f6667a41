"""Write a subexpression as a tape, arranged so that intervals overestimate it little."""

from collections import defaultdict

import numpy as np

from sbb.arrays import floats, ints
from sbb.envelopes.subexpressions import Subexpression
from sbb.envelopes.taylor_kernel import FIRST_INPUT, ONE, ZERO, TaylorTape
from sbb.operators.functions_kernel import LOG, POWER, X_LOG_X
from sbb.standard.form_kernel import LINEAR, PRODUCT, QUOTIENT
from sbb.standard.standard_form import StandardForm

Sum = list[tuple[float, int]]  # weights and slots


def write_tape(standard: StandardForm, expression: Subexpression, coefficients: int) -> TaylorTape:
    """With room for expansions of up to this many coefficients.

    Summands with a common factor are collected, a f + b f = (a + b) f, so that what cancels
    between them does so before it is multiplied by a wide interval.
    """
    writer = _TapeWriter(standard, expression.inputs)
    cofactors: dict[int, Sum] = defaultdict(list)
    for column, weight in expression.members.items():
        for sign, cofactor, factor in writer.factored(column):
            cofactors[factor].append((sign * weight, cofactor))
    summands = []
    for factor, parts in cofactors.items():
        weight, cofactor = parts[0] if len(parts) == 1 else (1.0, writer.add_up(parts))
        product = factor if cofactor == ONE else writer.step(PRODUCT, cofactor, factor)
        summands.append((weight, product))
    writer.slots.clear()  # the result has to be the last step, even if an earlier one equals it
    jets = np.zeros(2 * coefficients * (writer.add_up(summands) + 1))
    return TaylorTape(ints(expression.inputs), ints(writer.steps), floats(writer.parameters), jets)


class _TapeWriter:
    def __init__(self, standard: StandardForm, inputs: tuple[int, ...]) -> None:
        self.steps: list[int] = []
        self.parameters: list[float] = []
        self.slots: dict[tuple[int, int, int, float], int] = {}
        self._standard, self._inputs = standard, inputs
        self._columns = {j: FIRST_INPUT + i for i, j in enumerate(inputs)} | {standard.one: ONE}

    def step(self, kind: int, left: int, right: int, parameter: float = 0.0) -> int:
        key = kind, left, right, parameter
        if key not in self.slots:
            self.slots[key] = FIRST_INPUT + len(self._inputs) + len(self.parameters)
            self.steps += kind, left, right
            self.parameters.append(parameter)
        return self.slots[key]

    def add_up(self, summands: Sum) -> int:
        total = ZERO
        for weight, slot in summands:
            total = self.step(LINEAR, total, slot, weight) if weight else total
        return total

    def column(self, column: int) -> int:
        if column not in self._columns:
            kind, _, left, right, parameter, _ = self._standard.definition[column]
            if kind == LINEAR:
                linear, constant = self._standard.summands(column)
                slot = self.add_up(
                    [(constant, ONE), *[(a, self.column(j)) for j, a in linear.items()]]
                )
            elif kind == QUOTIENT:
                slot = self.step(PRODUCT, self.column(left), self._function(POWER, right, -1.0))
            else:
                slot = self.step(kind, self.column(left), self.column(right), parameter)
            self._columns[column] = slot
        return self._columns[column]

    def factored(self, column: int) -> list[tuple[float, int, int]]:
        """The column as a sum of sign * cofactor * factor. The log of a quotient is taken apart."""
        standard = self._standard
        cofactor, factor = standard.one, column
        if self._kind(column) == PRODUCT:
            pair = standard.definition[column][2:4]
            cofactor, factor = sorted(pair, key=lambda j: self._kind(j) != LINEAR)
        if self._kind(factor) != LOG:
            return [(1.0, self.column(cofactor), self.column(factor))]
        argument = standard.definition[factor].left
        logarithms = [(1.0, argument)]
        if self._kind(argument) == QUOTIENT:
            _, _, above, below, _, _ = standard.definition[argument]
            if min(standard.lower[above], standard.lower[below]) > 0:
                logarithms = [(1.0, above), (-1.0, below)]
        return [
            (sign, ONE, self._function(X_LOG_X, j))
            if j == cofactor
            else (sign, self.column(cofactor), self._function(LOG, j))
            for sign, j in logarithms
        ]

    def _function(self, kind: int, column: int, parameter: float = 0.0) -> int:
        return self.step(kind, self.column(column), self.column(column), parameter)

    def _kind(self, column: int) -> int:
        if column in self._inputs or column <= self._standard.one:
            return LINEAR
        return self._standard.definition[column].kind
