"""Cuts from vertex-polyhedral envelopes, which signomial_cuts and envelope_cuts share.

envelopes/lower_hull_kernel.py has a small simplex method too, for scattered samples. The one used
here works on the corners of a cube, so it stores no coordinates and has a feasible first basis.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from sbb.arrays import floats, ints
from sbb.cuts.cut_family import CutFamily
from sbb.cuts.vertex_envelopes_kernel import (
    MOST_VARIABLES,
    ROW,
    FacetWorkspace,
    Inequalities,
    vertex_envelope_cuts,
)
from sbb.formulation.product_table import rows_of
from sbb.lp.aggregator import empty_aggregator
from sbb.lp.relaxation import LpRelaxation
from sbb.lp.row_buffer_kernel import RowBuffer
from sbb.standard.monomials import Powers
from sbb.standard.standard_form import Linear, StandardForm

MOST_CORNERS = 40_000  # This limits the sum over all monomials.


class Inequality(NamedTuple):
    """The sum of coefficient * monomial <= the linear sum + the concave monomial, if any."""

    monomials: list[tuple[float, Powers]]
    linear: Linear
    concave: Powers


class VertexEnvelopeCuts(CutFamily):
    """Linearises inequalities by a facet of the left side and a tangent of the right side."""

    def __init__(self, standard: StandardForm, inequalities: Iterable[Inequality]) -> None:
        variables, exponents, coefficients = list[Linear](), list[Linear](), list[float]()
        first, corners, kept = [0], 0, []
        for inequality in inequalities:
            bases = sorted({j for _, powers in inequality.monomials for j in powers})
            corners += 2 ** len(bases) * len(inequality.monomials)
            if corners > MOST_CORNERS:
                break
            kept.append(inequality)
            variables.append(dict.fromkeys(bases, 1.0))
            for coefficient, powers in inequality.monomials:
                exponents.append({bases.index(j): p for j, p in powers.items()})
                coefficients.append(coefficient)
            first.append(len(exponents))
        self.applies, self.work = bool(variables), 0.1 * corners
        if self.applies:
            self._inequalities = Inequalities(
                variables=rows_of(variables),
                first=ints(first),
                monomials=rows_of(exponents),
                coefficient=floats(coefficients),
                linear=rows_of([each.linear for each in kept]),
                concave=rows_of([each.concave for each in kept]),
            )
            self._workspace = _facet_workspace()
            self._aggregator = empty_aggregator(len(standard.lower))

    def separate(self, lp: LpRelaxation, cuts: RowBuffer, gap: float) -> None:
        vertex_envelope_cuts(
            self._inequalities, lp.box, lp.x, self._workspace, self._aggregator, cuts
        )


def _facet_workspace() -> FacetWorkspace:
    return FacetWorkspace(
        at_lower=np.zeros(MOST_VARIABLES),
        at_upper=np.zeros(MOST_VARIABLES),
        values=np.zeros(2**MOST_VARIABLES),
        inverse=np.zeros(ROW * ROW),
        corners=np.zeros(ROW, np.int32),
        point=np.zeros(ROW),
        plane=np.zeros(ROW),
        direction=np.zeros(ROW),
    )
