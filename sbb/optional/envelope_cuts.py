"""Facets of the envelopes of multilinear and other edge-concave terms, alone and in sums."""

from collections import defaultdict

from sbb.cuts.signomials import Signomials, is_bilinear
from sbb.cuts.vertex_envelopes import Inequality, VertexEnvelopeCuts
from sbb.limits import polling
from sbb.standard.form_kernel import OVER, UNDER
from sbb.standard.monomials import Powers
from sbb.standard.standard_form import Linear, Role, StandardForm

LARGEST_GROUP = 6  # This counts variables.


class EnvelopeCuts(VertexEnvelopeCuts):
    name = "envelope_cuts"

    def __init__(self, standard: StandardForm, signomials: Signomials) -> None:
        powers = signomials.powers
        inequalities = [
            Inequality([(a, powers[j]) for j, a in linear.items()], linear, {})
            for linear in _edge_concave_sums(standard, signomials)
            if not all(is_bilinear(powers[j]) for j in linear)  # Cycle cuts serve those.
        ]
        super().__init__(standard, inequalities)


def _edge_concave_sums(standard: StandardForm, signomials: Signomials) -> list[Linear]:
    """Single terms, and the sums in a row that share variables."""
    sums = [
        {column: sign}
        for column, sides in signomials.sides.items()
        for side, sign in ((UNDER, 1.0), (OVER, -1.0))
        if sides & side and signomials.is_edge_concave(column, sign)
    ]
    for row in polling(standard.rows):
        for side, sign in ((UNDER, 1.0), (OVER, -1.0)) if row.role is not Role.IMPLIED else ():
            concave = {
                j: sign * a
                for j, a in row.linear.items()
                if signomials.sides.get(j, 0) & (side if a > 0 else UNDER + OVER - side)
                and signomials.is_edge_concave(j, sign * a)
            }
            sums += _groups(concave, signomials.powers) if len(concave) > 1 else []
    return sums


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
