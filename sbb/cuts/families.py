"""Which families of cuts a model gets."""

from sbb.arrays import Ints
from sbb.cuts.cut_family import CutFamily
from sbb.cuts.rounding_cuts import rounding_cuts
from sbb.lp.relaxation import LpRelaxation
from sbb.lp.row_buffer import row_capacity
from sbb.options import Options
from sbb.standard.standard_form import StandardForm
from sbb.statistics import Statistics


def cut_families(
    standard: StandardForm, lp: LpRelaxation, integers: Ints, options: Options, stats: Statistics
) -> list[CutFamily]:
    """All but those that come from probing."""
    columns = len(standard.lower)
    families = []
    if len(integers):
        families += rounding_cuts(columns, row_capacity(lp.buffer), stats)
    if standard.terms:
        from sbb.cuts.product_families import product_families

        families += product_families(standard, lp.form, options)
    return families
