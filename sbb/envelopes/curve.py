"""One subexpression with the memory that its kernels work in."""

import functools
import itertools

import numpy as np

from sbb.arrays import Floats, floats, ints
from sbb.envelopes.cells_kernel import RECORD
from sbb.envelopes.curve_kernel import ALPHA, BERNSTEIN, MEAN_VALUE, underestimate
from sbb.envelopes.envelope_kernel import DESCRIBED, STANDING, VISITED, Room, Subdivision
from sbb.envelopes.subexpressions import Subexpression, polynomial_degree
from sbb.envelopes.tapes import write_tape
from sbb.envelopes.taylor_kernel import Basis
from sbb.optional.bernstein_cuts_kernel import ORDER
from sbb.standard.form_kernel import Box
from sbb.standard.standard_form import StandardForm
from sbb.statistics import Statistics

HEAP = 20_000  # numbers; a Bernstein net and its control points borrow them
HIGHEST_DEGREE = {1: 30, 2: 12, 3: 6}  # for a Bernstein net, by the number of inputs
CELLS = {1: 1_000, 2: 20_000, 3: 100_000}  # pages that are never touched cost no memory


@functools.cache
def basis(count: int, degree: int) -> Basis:
    monomials = [
        monomial
        for order in range(degree + 1)
        for monomial in itertools.combinations_with_replacement(range(count), order)
    ]
    place = {monomial: k for k, monomial in enumerate(monomials)}
    products = [
        k
        for b in monomials
        for a in monomials
        if len(a) + len(b) <= degree
        for k in (place[a], place[b], place[tuple(sorted(a + b))])
    ]
    exponents = [sum((degree + 1) ** i for i in monomial) for monomial in monomials]
    return Basis(len(monomials), degree, ints(products), ints(exponents))


def has_bernstein_net(standard: StandardForm, expression: Subexpression) -> bool:
    return 2 <= polynomial_degree(standard, expression) <= HIGHEST_DEGREE[len(expression.inputs)]


def empty_room(count: int) -> Room:
    lower, upper, at, slope, point, vector = np.zeros((6, count))
    return Room(Box(lower, upper), at, slope, point, vector, np.zeros(64), np.zeros(HEAP))


class Curve:
    def __init__(
        self,
        standard: StandardForm,
        expression: Subexpression,
        room: Room,
        stats: Statistics,
        crowd: int = 1,
    ) -> None:
        """The larger the `crowd` of curves, the fewer cells this one may keep."""
        count, self.room, self._stats = len(expression.inputs), room, stats
        self.members = ints(list(expression.members))
        self.weights = floats(list(expression.members.values()))
        self.in_objective = expression.in_objective
        self._usual = basis(count, ORDER if count == 1 else 2)
        self._bases = {MEAN_VALUE: basis(count, 1), ALPHA: basis(count, 2)}
        if has_bernstein_net(standard, expression):
            self._bases[BERNSTEIN] = basis(count, int(polynomial_degree(standard, expression)))
        largest = max(choice.size for choice in (self._usual, *self._bases.values()))
        self.tape = write_tape(standard, expression, largest)
        cells = np.empty(RECORD * max(CELLS[count] // crowd, CELLS[1]))
        cloud = np.full((STANDING + 16 * count**2) * (count + 1), np.nan)
        self._parts = Subdivision(basis(count, 1), basis(count, 2), cells, cloud, ints([0] * 4))

    def underestimate(
        self, method: int, box: Box, x: Floats, floor: float, tolerance: float, effort: int
    ) -> tuple[float, float]:
        """The intercept of a plane with the slope `room.slope`, and its height at x."""
        chosen, counters = self._bases.get(method, self._usual), self._parts.counters
        plane = underestimate(
            method, self.tape, chosen, self._parts, self.room, box, x, floor, tolerance, effort
        )
        expansion = len(self.tape.parameter) * (0.2 + 0.003 * len(chosen.products))
        self._stats.add_work(
            8 + int(counters[DESCRIBED]) * expansion + 0.4 * int(counters[VISITED])
        )
        return plane
