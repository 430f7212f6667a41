"""Find the permutations and reflections of variables that keep a model, and order their images.

Each column is measured from a centre, so that a reflection is a change of sign. The rows are those
of Liberti and Ostrowski, "Stabilizer-based symmetry breaking constraints for mathematical
programs": each leader of a stabiliser chain is the largest in its orbit.
"""

import dataclasses
import itertools
import math
from collections.abc import Hashable, Iterable
from fractions import Fraction

import numpy as np

from sbb.arrays import Floats, floats
from sbb.limits import polling
from sbb.model.model import Constraint, Model, Variable
from sbb.operators import functions_kernel as functions
from sbb.operators import table as op
from sbb.operators.rounding import sum_down
from sbb.presolve.automorphisms import Automorphisms, Level, Numbering, Relation
from sbb.reformulate.folding import Folding
from sbb.reformulate.reformulation import Reformulation
from sbb.standard.form_kernel import LINEAR, MAXIMUM, PRODUCT, QUOTIENT
from sbb.standard.kinds import FUNCTION_CODES
from sbb.standard.standard_form import Role, Row, StandardForm, Term
from sbb.standard.standardize import standardize
from sbb.statistics import Statistics
from sbb.tolerances import LARGEST_CENTRE

BASE_BUDGET = 400_000  # The search may do this much work, plus as much as the solve has done.
LARGEST_FORM = 60_000  # A standard form with more entries is not searched.
MOST_ROWS = 2000
MOST_SIGNED_FACTORS = 4  # A longer product is taken to change under every reflection.

# For a function with f(-x) = s f(x), this gives s by the kind of its term.
_PARITIES = {FUNCTION_CODES[f]: f.parity.value for f in op.CORE_FUNCTIONS}
_PARITIES |= {functions.ABS: 1, functions.SIGNED_POWER: -1}


def break_symmetry(
    model: Model, stats: Statistics, spent: float = 0.0, folding: Folding | None = None
) -> Reformulation | None:
    """The core model with ordering rows, which keep its optimal value. None if it gets none."""
    with stats.technique("symmetry") as record:
        # Hardly any of the rows' terms merge in the standard form, so it need not be built to see
        # that it would be too large.
        if sum(len(model.graph.operands[body]) for body in model.roots()) > 2 * LARGEST_FORM:
            return None
        standard = standardize(model, folding)
        size = sum(len(row.linear) for row in standard.rows) + 4 * len(standard.terms)
        if size > LARGEST_FORM:
            return None
        stats.add_work(8 * size)
        structure = _Structure(standard)
        count = len(model.variables)
        search = Automorphisms(structure.domains, structure.relations, 2 * count, stats)
        levels = search.chain(BASE_BUDGET + 8 * size + spent)
        centres = floats([float(centre) for centre in structure.centres[:count]])
        pairs = _ordered_pairs(levels)[:MOST_ROWS]
        record.count_gains(len(pairs))
    if not pairs:
        return None

    def forward(point: Floats) -> Floats:
        return representative(point, centres, levels)

    variables = model.variables
    if any(variable.start is not None for variable in variables):
        given = [min(max(v.start or 0.0, v.lower), v.upper) for v in variables]
        starts = forward(floats(given)).tolist()
        variables = tuple(v._replace(start=x) for v, x in zip(variables, starts, strict=True))
    rows = (*model.constraints, *(_ordering_row(model, centres, *pair) for pair in pairs))
    ordered = dataclasses.replace(model, variables=variables, constraints=rows)
    return Reformulation(ordered, forward=forward)


def representative(point: Floats, centres: Floats, levels: list[Level]) -> Floats:
    """The image of a point that satisfies the ordering rows."""
    signs, shifts = np.tile([1.0, -1.0], len(centres)), np.repeat(centres, 2)
    values = signs * (np.repeat(point, 2) - shifts)
    source = np.arange(len(values))  # the literal of the given point that stands in each place
    for leader, orbit in levels:
        places = [leader, *orbit]
        largest = places[int(values[source[places]].argmax())]
        while largest != leader:
            largest, generator = orbit[largest]
            source = source[generator]
    source = source[::2]
    # In this order, a value that only changes places is not rounded.
    return signs[source] * point[source // 2] + (centres - signs[source] * shifts[source])


def _ordered_pairs(levels: list[Level]) -> list[tuple[int, int]]:
    """Pairs (larger, smaller) of literals, without those that follow from a later level."""
    pairs = []
    for depth, (leader, orbit) in enumerate(levels):
        implied = {k for later in levels[depth + 1 :] if later.leader in orbit for k in later.orbit}
        pairs += [(leader, other) for other in orbit if other not in implied]
    return pairs


def _ordering_row(model: Model, centres: Floats, larger: int, smaller: int) -> Constraint:
    weights: dict[int, float] = {}
    shifts = []
    for literal in (larger, smaller ^ 1):
        node, weight = model.graph.variable(literal // 2), -1.0 if literal & 1 else 1.0
        weights[node] = weights.get(node, 0.0) + weight
        shifts.append(weight * float(centres[literal // 2]))
    names = (model.variables[literal // 2].name for literal in (larger, smaller))
    return Constraint(f"order({', '.join(names)})", model.graph.sum(weights), sum_down(*shifts))


def _centre(variable: Variable) -> Fraction:
    """The middle of the bounds, rounded. An integer's is a multiple of a half."""
    middle = 0.5 * (variable.lower + variable.upper)
    if not abs(middle) < LARGEST_CENTRE:
        return Fraction(0)
    return Fraction(round(2 * middle), 2) if variable.integer else Fraction(middle)


def _distance(side: float, centre: Fraction, sign: int) -> Fraction | float:
    return sign * (Fraction(side) - centre if centre and math.isfinite(side) else side)


class _Structure:
    """A standard form as relations between literals, each written in all its mirror images."""

    def __init__(self, standard: StandardForm) -> None:
        self._standard, self._labels = standard, Numbering()
        self.centres = [_centre(variable) for variable in standard.variables] + [Fraction(1)]
        self.centres += [Fraction(0)] * (len(standard.lower) - len(self.centres))
        self.relations: list[Relation] = []
        for term in polling(standard.terms):
            if term.kind == LINEAR:  # Its own centre is still zero, and so adds nothing.
                self.centres[term.result] = self._shift(standard.rows[term.row])
                self.centres[term.result] += Fraction(term.constant)
        used = {j for row in standard.rows if row.role is not Role.DEFINITION for j in row.linear}
        for row in polling(standard.rows):
            if row.role is not Role.DEFINITION:
                self._add_row(row)
        for term in polling(reversed(standard.terms)):
            # The partial products of x * y * z would single out the factor that comes last.
            is_polynomial = term.kind in (PRODUCT, LINEAR) or _is_natural_power(term)
            if term.result in used or not is_polynomial:
                used.update((term.result, *self._add_term(term)))
        self.domains = [
            self._labels[self._domain(j, sign, j in used)]
            for j in polling(range(len(standard.lower)))
            for sign in (1, -1)
        ]

    def _domain(self, column: int, sign: int, used: bool) -> Hashable:
        standard, centre = self._standard, self.centres[column]
        lower, upper = standard.lower[column], standard.upper[column]
        if lower == upper or not used:
            return "immobile", column, sign
        if column > standard.one:
            return "auxiliary"
        ends = sorted(_distance(side, centre, sign) for side in (lower, upper))
        return *ends, centre.denominator if standard.integer[column] else 0

    def _shift(self, row: Row) -> Fraction:
        parts = (Fraction(a) * self.centres[j] for j, a in row.linear.items() if self.centres[j])
        return sum(parts, Fraction(0))

    def _add(self, label: Hashable, members: Iterable[tuple[Hashable, int, float]]) -> None:
        """The members are triples of a role, a column and a sign."""
        labels = self._labels
        edges = frozenset([(labels[role], 2 * j + (sign < 0)) for role, j, sign in members])
        self.relations.append((labels[label], edges))

    def _add_row(self, row: Row) -> None:
        entries = [(j, a) for j, a in row.linear.items() if j != self._standard.one]
        if row.role is Role.OBJECTIVE:
            self._add("objective", [(abs(a), j, a) for j, a in entries])
            return
        shift = self._shift(row)
        for side, sign in ((row.upper, 1), (row.lower, -1)):
            if sign * side < math.inf:
                label = "at most", _distance(side, shift, sign)
                self._add(label, [(abs(a), j, sign * a) for j, a in entries])

    def _add_term(self, term: Term) -> list[int]:
        """Returns the columns that the result is tied to."""
        kind, result, left, right, parameter, _ = term
        if kind == LINEAR:
            self._add_row(self._standard.rows[term.row])
            return self._standard.arguments(term)
        # For each argument: its role, and what a change of its sign does to the result, if known.
        arguments: dict[int, tuple[Hashable, int | None]]
        if kind == PRODUCT:
            powers = self._standard.monomial_powers.get(result)
            if not (powers and all(p > 0 and p.is_integer() for p in powers.values())):
                powers = {left: 1.0, right: 1.0}
            signed = len(powers) <= MOST_SIGNED_FACTORS
            arguments = {j: (p, _parity(p) if signed else None) for j, p in powers.items()}
        elif kind == QUOTIENT:
            arguments = {left: ("above", -1), right: ("below", -1 if left != right else 1)}
        elif kind == MAXIMUM:
            arguments, parameter = {left: ("either", None), right: ("either", None)}, 0.0
        elif kind == functions.POWER:
            arguments = {left: ("base", _parity(term.exponent))}
        else:
            arguments = {left: ("argument", _PARITIES.get(kind))}
        choices = [(1, -1) if effect else (1,) for _, effect in arguments.values()]
        for signs in itertools.product(*choices):
            members: list[tuple[Hashable, int, float]] = []
            result_sign = 1
            for (j, (role, effect)), sign in zip(arguments.items(), signs, strict=True):
                numerator, denominator = self.centres[j].as_integer_ratio()
                members.append(((role, sign * numerator, denominator), j, sign))
                result_sign *= effect if effect and sign < 0 else 1
            self._add(
                (kind, parameter, len(arguments)), [*members, ("result", result, result_sign)]
            )
        return list(arguments)


def _parity(exponent: float) -> int | None:
    return (-1 if exponent % 2 else 1) if exponent.is_integer() else None


def _is_natural_power(term: Term) -> bool:
    return term.kind == functions.POWER and term.exponent > 0 and term.exponent.is_integer()
