"""Which families of cuts the products of a model get."""

from sbb.kernels.form import Form
from sbb.options import Options
from sbb.reformulate.product_table import ProductTable
from sbb.reformulate.standard_form import StandardForm
from sbb.relax.cut_family import CutFamily
from sbb.relax.cycle_cuts import cycle_family, has_cyclic_row
from sbb.relax.factor_product_cuts import bound_factor_family, constraint_factor_family
from sbb.relax.fraction_cuts import fraction_family
from sbb.relax.rlt_cuts import rlt_family
from sbb.relax.semidefinite_cuts import dense_minor_family, semidefinite_family
from sbb.relax.signomial_cuts import exponential_family, power_family
from sbb.relax.signomials import Signomials
from sbb.relax.vertex_cuts import envelope_family


def product_families(standard: StandardForm, form: Form, options: Options) -> list[CutFamily]:
    table, columns = ProductTable(standard), len(standard.lower)
    products, families = table.products(), []
    if options.uses("rlt_cuts"):
        families += rlt_family(standard, products)
    if options.uses("bound_factor_cuts"):
        families += bound_factor_family(table, form, options.rlt_level)
    if options.uses("constraint_factor_cuts", False):
        families += constraint_factor_family(standard, products)
    if options.uses("semidefinite_cuts"):
        families += semidefinite_family(products, standard.one, columns)
    if options.uses("dense_minors", False):
        families += dense_minor_family(standard, products)
    if options.uses("cycle_cuts", has_cyclic_row(standard)):
        families += cycle_family(products, columns)
    if options.uses("fraction_cuts", False):
        families += fraction_family(form)
    terms = Signomials(standard, form)
    if terms.sides and options.uses("envelope_cuts", False):
        families += envelope_family(standard, terms)
    if terms.sides and options.uses("signomial_cuts"):
        families += power_family(standard, terms)
    if terms.sides and options.uses("exponential_cuts", False):
        families += exponential_family(standard, terms)
    return families
