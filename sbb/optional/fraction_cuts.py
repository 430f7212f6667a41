"""Cuts from the convex and concave envelopes of quotients."""

from sbb.arrays import ints
from sbb.cuts.cut_family import CutFamily, empty_aggregator
from sbb.optional.fraction_cuts_kernel import fraction_cuts
from sbb.standard.form_kernel import QUOTIENT, Form


def fraction_family(form: Form) -> list[CutFamily]:
    quotients = ints(((form.terms.kind == QUOTIENT) & (form.nonconvex != 0)).nonzero()[0])
    if not len(quotients):
        return []
    total = empty_aggregator(len(form.integer))
    return [
        CutFamily(
            "fraction_cuts",
            lambda lp, cuts: fraction_cuts(form, quotients, lp.box, lp.x, total, cuts),
            1,
            0.7 * len(quotients),
        )
    ]
