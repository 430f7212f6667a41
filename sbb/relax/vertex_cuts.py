"""Cuts from envelopes over corners: for multilinear terms, fractions and signomials."""

import itertools
import math
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from sbb.arrays import ints
from sbb.kernels.form import LINEAR, OVER, PRODUCT, QUOTIENT, UNDER, Form
from sbb.kernels.functions import POWER
from sbb.kernels.vertex_envelope import MOST_VARIABLES, ROW, Inequalities, envelope_cuts
from sbb.limits import polling
from sbb.reformulate.monomials import Powers
from sbb.reformulate.product_table import rows_of
from sbb.reformulate.standard_form import Linear, Role, Row, StandardForm, flatten_rows
from sbb.relax.cut_family import CutFamily, empty_combination

HIGHEST_EXPONENT = 20
LARGEST_GROUP = 6  # variables
MOST_CORNERS = 40_000  # over all monomials


class Inequality(NamedTuple):
    """The sum of coefficient * monomial <= the linear sum + the concave monomial, if any."""

    monomials: list[tuple[float, Powers]]
    linear: Linear
    concave: Powers


class Signomials:
    """The terms that are products of powers of several columns, and the sides they need."""

    def __init__(self, standard: StandardForm, form: Form) -> None:
        self._standard = standard
        self.powers: dict[int, Powers] = {}
        used = {j for row in standard.rows if row.role is not Role.IMPLIED for j in row.linear}
        sides = {}
        for term, needed in zip(polling(standard.terms), form.needed.tolist(), strict=True):
            if term.implied or term.kind == LINEAR:
                continue
            powers = self._flattened(term.kind, term.left, term.right, term.parameter)
            if powers is None:
                used.update((term.left, term.right))
            else:
                self.powers[term.result], sides[term.result] = powers, needed
        self.sides = {j: s for j, s in sides.items() if s and j in used and len(self.powers[j]) > 1}

    def _flattened(self, kind: int, left: int, right: int, exponent: float) -> Powers | None:
        if kind not in (PRODUCT, QUOTIENT, POWER):
            return None
        lower, powers = self._standard.lower, dict(self.powers.get(left, {left: 1.0}))
        if kind == POWER:
            if not (exponent.is_integer() or all(lower[j] >= 0 for j in powers)):
                powers = {left: 1.0}
            powers = {j: p * exponent for j, p in powers.items()}
        else:
            for j, p in self.powers.get(right, {right: 1.0}).items():
                p, q = -p if kind == QUOTIENT else p, powers.get(j, 0.0)
                if p * q < 0 and not (lower[j] > 0 and p.is_integer() and q.is_integer()):
                    return None  # cancelling would hide a pole, or magnify an exponent's rounding
                powers[j] = p + q
        powers = {j: p for j, p in powers.items() if p}
        sound = all(
            abs(p) <= HIGHEST_EXPONENT
            and (p.is_integer() or lower[j] >= 0)
            and (p > 0 or lower[j] > 0 or self._standard.upper[j] < 0)
            for j, p in powers.items()
        )
        return powers if sound and 0 < len(powers) < MOST_VARIABLES else None

    def is_edge_concave(self, column: int, coefficient: float) -> bool:
        """The second derivative of a monomial m by x is p (p - 1) m / x^2."""
        powers, sign = self.powers[column], coefficient
        if all(p == 1 for p in powers.values()):
            return True
        for j, p in powers.items():
            if self._standard.lower[j] < 0 and p % 2:
                if self._standard.upper[j] > 0:
                    return False
                sign = -sign
        return all(sign * p * (p - 1) <= 0 for p in powers.values())


def envelope_family(standard: StandardForm, terms: Signomials) -> list[CutFamily]:
    """Envelopes of single terms, and of the sums in a row that share variables."""
    sums = [
        {column: sign}
        for column, sides in terms.sides.items()
        for side, sign in ((UNDER, 1.0), (OVER, -1.0))
        if sides & side and terms.is_edge_concave(column, sign)
    ]
    for row in polling(standard.rows):
        for side, sign in ((UNDER, 1.0), (OVER, -1.0)) if row.role is not Role.IMPLIED else ():
            concave = {
                j: sign * a
                for j, a in row.linear.items()
                if terms.sides.get(j, 0) & (side if a > 0 else UNDER + OVER - side)
                and terms.is_edge_concave(j, sign * a)
            }
            sums += _groups(concave, terms.powers) if len(concave) > 1 else []
    inequalities = [
        Inequality([(a, terms.powers[j]) for j, a in linear.items()], linear, {})
        for linear in sums
        if not all(_is_bilinear(terms.powers[j]) for j in linear)  # cycle cuts serve those
    ]
    return _family("envelope_cuts", inequalities, len(standard.lower))


def signomial_family(standard: StandardForm, terms: Signomials) -> list[CutFamily]:
    """The power transformation.

    Move the negative powers of w >= m(x), or of w <= m(x), to the other side. Then raise both
    sides to the largest power that leaves the smaller one edge-concave and the larger one concave.
    The exponential transformation is the limit of that power towards zero, and is never tighter.
    """
    inequalities = []
    for column, sides in polling(terms.sides.items()):
        powers = terms.powers[column] | {column: -1.0}
        if _is_bilinear(terms.powers[column]) or any(standard.lower[j] < 0 for j in powers):
            continue
        for sign in (sign for side, sign in ((UNDER, 1), (OVER, -1)) if sides & side):
            smaller = {j: abs(p) for j, p in powers.items() if sign * p > 0}
            larger = {j: abs(p) for j, p in powers.items() if sign * p < 0}
            root = (1 + 1e-9) * max([sum(larger.values()), *smaller.values()])
            smaller, larger = ({j: p / root for j, p in s.items()} for s in (smaller, larger))
            constant = {} if larger else {standard.one: 1.0}
            inequalities.append(Inequality([(1.0, smaller)], constant, larger))
    return _family("signomial_cuts", inequalities, len(standard.lower))


def _is_bilinear(powers: Powers) -> bool:
    return list(powers.values()) == [1.0, 1.0]


def _groups(linear: Linear, powers: dict[int, Powers]) -> list[Linear]:
    """Disjoint sums of several terms in few variables, grown greedily from the longest term."""
    users, left = defaultdict(list), dict(linear)
    for column in linear:
        for j in powers[column]:
            users[j].append(column)
    groups = []
    for seed in polling(sorted(linear, key=lambda column: -len(powers[column]))):
        group, variables, column = Linear(), set[int](), seed
        while column in left and len(variables | powers[column].keys()) <= LARGEST_GROUP:
            group[column] = left.pop(column)
            variables.update(powers[column])
            near = (other for j in sorted(variables) for other in users[j][:50] if other in left)
            column = min(near, key=lambda other: len(powers[other].keys() - variables), default=-1)
        if len(group) > 1:
            groups.append(group)
    return groups


def _family(name: str, inequalities: list[Inequality], columns: int) -> list[CutFamily]:
    variables, monomials, first, corners = list[Linear](), list[Row](), [0], 0
    for inequality in inequalities:
        bases = sorted({j for _, powers in inequality.monomials for j in powers})
        corners += 2 ** len(bases) * len(inequality.monomials)
        if corners > MOST_CORNERS:
            break
        variables.append(dict.fromkeys(bases, 1.0))
        for coefficient, powers in inequality.monomials:
            places = {bases.index(j): p for j, p in powers.items()}
            monomials.append(Row(places, coefficient, math.inf, Role.IMPLIED))
        first.append(len(monomials))
    if not variables:
        return []
    kept = list(itertools.islice(inequalities, len(variables)))
    work = Inequalities(
        rows_of(variables), ints(first), flatten_rows(monomials),
        rows_of([each.linear for each in kept]), rows_of([each.concave for each in kept]),
        np.zeros(2**MOST_VARIABLES), np.zeros(ROW * ROW), np.zeros(ROW, np.int32),
        *np.zeros((3, ROW)),
    )  # fmt: skip
    total = empty_combination(columns)
    return [
        CutFamily(
            name, lambda lp, cuts: envelope_cuts(work, lp.box, lp.x, total, cuts), 1, 0.1 * corners
        )
    ]
