"""Which families of cuts a model gets."""

from sbb.arrays import Ints
from sbb.ledger import Ledger
from sbb.options import Options
from sbb.reformulate.reduction import known_products
from sbb.reformulate.standard_form import StandardForm
from sbb.relax.cut_family import CutFamily
from sbb.relax.lp import LinearRelaxation
from sbb.relax.rlt_cuts import rlt_family
from sbb.relax.rounding_cuts import rounding_cuts
from sbb.relax.semidefinite_cuts import semidefinite_family


def cut_families(
    standard: StandardForm, lp: LinearRelaxation, integers: Ints, options: Options, ledger: Ledger
) -> list[CutFamily]:
    """All but those that come from probing."""
    columns, products = len(standard.lower), known_products(standard)
    families = []
    if len(integers):
        families += rounding_cuts(columns, len(lp.program.key), ledger)
    if options.uses("rlt_cuts"):
        families += rlt_family(standard, products)
    if options.uses("semidefinite_cuts"):
        families += semidefinite_family(products, standard.one, columns)
    return families
