"""Which families of cuts a model gets."""

from sbb.arrays import Ints
from sbb.ledger import Ledger
from sbb.options import Options
from sbb.reformulate.standard_form import StandardForm
from sbb.relax.cut_family import CutFamily
from sbb.relax.lp import LinearRelaxation
from sbb.relax.rounding_cuts import rounding_cuts


def cut_families(
    standard: StandardForm, lp: LinearRelaxation, integers: Ints, options: Options, ledger: Ledger
) -> list[CutFamily]:
    """All but those that come from probing."""
    columns = len(standard.lower)
    families = []
    if len(integers):
        families += rounding_cuts(columns, len(lp.program.key), ledger)
    if standard.terms:
        from sbb.relax.product_families import product_families

        families += product_families(standard, lp.form, options)
    return families
