"""Cuts from envelopes over corners: for multilinear and other edge-concave terms."""

import itertools
import math
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from sbb.arrays import ints
from sbb.cuts.cut_family import CutFamily, empty_aggregator
from sbb.cuts.signomials import Signomials, is_bilinear
from sbb.formulation.product_table import rows_of
from sbb.limits import polling
from sbb.optional.envelope_cuts_kernel import MOST_VARIABLES, ROW, Inequalities, envelope_cuts
from sbb.standard.form_kernel import OVER, UNDER
from sbb.standard.monomials import Powers
from sbb.standard.standard_form import Linear, Role, Row, StandardForm, flatten_rows

LARGEST_GROUP = 6  # variables
MOST_CORNERS = 40_000  # over all monomials


class Inequality(NamedTuple):
    """The sum of coefficient * monomial <= the linear sum + the concave monomial, if any."""

    monomials: list[tuple[float, Powers]]
    linear: Linear
    concave: Powers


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
        if not all(is_bilinear(terms.powers[j]) for j in linear)  # cycle cuts serve those
    ]
    return corner_family("envelope_cuts", inequalities, len(standard.lower))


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


def corner_family(name: str, inequalities: list[Inequality], columns: int) -> list[CutFamily]:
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
    total = empty_aggregator(columns)
    return [
        CutFamily(
            name, lambda lp, cuts: envelope_cuts(work, lp.box, lp.x, total, cuts), 1, 0.1 * corners
        )
    ]
