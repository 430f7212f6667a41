"""Which side of each term matters, and whether that side is convex.

If every row only gains from a smaller w = f(x), then w >= f(x) is all that the relaxation has to
enforce. Passing these needs down through monotone terms is the composition rule for convexity: a
model is convex if each side that is needed is a convex one.
"""

import math

import numpy as np

from sbb.arrays import Codes
from sbb.standard.form_kernel import LINEAR, OBJECTIVE, OVER, UNDER, Form
from sbb.standard.sides_kernel import BOTH, Demands, ask_sides, mark_leaving_domain, mark_nonconvex
from sbb.standard.standard_form import Role, StandardForm

OPPOSITE = (0, OVER, UNDER, BOTH)


def with_sides(standard: StandardForm) -> Form:
    """The form's arrays, with the sides that matter within its current bounds."""
    form, box = standard.flatten(), standard.box()
    for marks, implied in (form.needed, False), (form.relaxed, True):
        asked = np.zeros(len(form.integer), np.int8)
        ask_sides(form, box, _demands(standard, form, implied), asked, marks)
    mark_nonconvex(form, box)
    return form


def asked_sides(standard: StandardForm) -> list[int]:
    """For each column, the sides that its users need."""
    form, asked = standard.flatten(), np.zeros(len(standard.lower), np.int8)
    ask_sides(form, standard.box(), _demands(standard, form, implied=False), asked, form.needed)
    return asked.tolist()


def row_sides(standard: StandardForm, asked: list[int]) -> list[int]:
    """For each row, the sides of its sum that are needed."""
    form = standard.flatten()
    sides, sums = _own_sides(standard, form, implied=False), form.terms.kind == LINEAR
    sides[form.terms.row[sums]] = [asked[j] for j in form.terms.result[sums].tolist()]
    return sides.tolist()


def leaving_domain(standard: StandardForm) -> list[int]:
    """The columns of the terms whose arguments may lie outside their domains."""
    terms, leaves = standard.flatten().terms, np.zeros(len(standard.terms), np.bool_)
    mark_leaving_domain(terms, standard.box(), _replaced_sides(standard), leaves)
    return terms.result[leaves & ~standard.implied_terms()].tolist()


def _demands(standard: StandardForm, form: Form, implied: bool) -> Demands:
    """With `implied`, the rows and terms that the others imply count too."""
    rows = _own_sides(standard, form, implied)
    return Demands(rows, standard.implied_terms(), BOTH * implied, _replaced_sides(standard))


def _own_sides(standard: StandardForm, form: Form, implied: bool) -> Codes:
    sides = UNDER * (form.rows.upper < math.inf) | OVER * (form.rows.lower > -math.inf)
    sides[OBJECTIVE] |= UNDER
    sides[standard.rows_with_role(Role.DEFINITION)] = 0
    if not implied:
        sides[standard.rows_with_role(Role.IMPLIED)] = 0
    return sides.astype(np.int8)


def _replaced_sides(standard: StandardForm) -> Codes:
    sides = np.zeros(len(standard.lower), np.int8)
    sides[list(standard.replaced_sides)] = list(standard.replaced_sides.values())
    return sides
