"""Which families of cuts the products of a model get."""

from sbb.cuts.bound_factor_cuts import bound_factor_family, constraint_factor_family
from sbb.cuts.cut_family import CutFamily
from sbb.cuts.cycle_cuts import cycle_family, has_cyclic_row
from sbb.cuts.rlt_cuts import rlt_family
from sbb.cuts.semidefinite_cuts import dense_minor_family, semidefinite_family
from sbb.cuts.signomial_cuts import exponential_family, power_family
from sbb.cuts.signomials import Signomials
from sbb.formulation.product_table import ProductTable
from sbb.optional.envelope_cuts import envelope_family
from sbb.optional.fraction_cuts import fraction_family
from sbb.options import Options
from sbb.standard.form_kernel import Form
from sbb.standard.standard_form import StandardForm


def product_families(standard: StandardForm, form: Form, options: Options) -> list[CutFamily]:
    table, columns = ProductTable(standard), len(standard.lower)
    products, families = table.products(), []
    if options.uses("rlt_cuts"):
        families += rlt_family(standard, products)
    if options.uses("bound_factor_cuts"):
        families += bound_factor_family(table, form, options.rlt_level)
    if options.uses("constraint_factor_cuts"):
        families += constraint_factor_family(standard, products)
    if options.uses("semidefinite_cuts"):
        families += semidefinite_family(products, standard.one, columns)
    if options.uses("dense_minors"):
        families += dense_minor_family(standard, products)
    if options.uses("cycle_cuts", has_cyclic_row(standard)):
        families += cycle_family(products, columns)
    if options.uses("fraction_cuts"):
        families += fraction_family(form)
    terms = Signomials(standard, form)
    if terms.sides and options.uses("envelope_cuts"):
        families += envelope_family(standard, terms)
    if terms.sides and options.uses("signomial_cuts"):
        families += power_family(standard, terms)
    if terms.sides and options.uses("exponential_cuts"):
        families += exponential_family(standard, terms)
    return families
