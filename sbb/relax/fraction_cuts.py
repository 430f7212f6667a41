"""Cuts from the convex and concave envelopes of quotients."""

from sbb.arrays import ints
from sbb.kernels.form import QUOTIENT, Form
from sbb.kernels.fractions import fraction_cuts
from sbb.relax.cut_family import CutFamily, empty_combination


def fraction_family(form: Form) -> list[CutFamily]:
    quotients = ints(((form.terms.kind == QUOTIENT) & (form.nonconvex != 0)).nonzero()[0])
    if not len(quotients):
        return []
    total = empty_combination(len(form.integer))
    return [
        CutFamily(
            "fraction_cuts",
            lambda lp, cuts: fraction_cuts(form, quotients, lp.box, lp.x, total, cuts),
            1,
            0.7 * len(quotients),
        )
    ]
