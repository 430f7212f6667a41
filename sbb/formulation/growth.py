"""Relations that let a relaxation see which term grows fastest on an unbounded box.

Alone, x^3 has no overestimator for x >= 0, so x^4 - x^3 has no bound there. With x^4 = x * x^3,
McCormick's rows give x^4 >= L x^3 from x = L on. Likewise, squares bound the product x y.
"""

import itertools
import math
from collections import defaultdict

from sbb.limits import polling
from sbb.operators.functions_kernel import LOG, POWER
from sbb.standard.form_kernel import PRODUCT
from sbb.standard.monomials import Monomials
from sbb.standard.standard_form import Role, StandardForm, Term
from sbb.tolerances import NEARLY_UNBOUNDED


def relate_growth(standard: StandardForm, asked: list[int]) -> None:
    """Add implied terms and rows for the powers and products of unbounded columns."""

    def unbounded(column: int) -> bool:
        return max(-standard.lower[column], standard.upper[column]) > NEARLY_UNBOUNDED

    monomials = Monomials(standard)
    if any(term.kind == POWER and unbounded(term.left) for term in standard.terms):
        for term in polling(list(standard.terms)):
            if term.kind == PRODUCT and term.result < len(asked) and asked[term.result]:
                if unbounded(term.left) and unbounded(term.right):
                    for factor in (term.left, term.right):
                        square = monomials.times(factor, factor)
                        if standard.find_product(factor, factor) is None and square != factor:
                            standard.imply(Term(POWER, square, factor, factor, 2.0))
    _relate_poles(standard)
    exponents = defaultdict(set)
    for term in polling(standard.terms):
        if term.kind == POWER and term.exponent > 1 and unbounded(term.left) and not term.implied:
            exponents[term.left].add(term.exponent)
    for base, found in polling(exponents.items()):
        for low, high in itertools.pairwise(sorted(found)):
            rest = high - low
            if math.fsum([high, -low, -rest]) or not (
                rest.is_integer() or standard.lower[base] >= 0
            ):
                continue
            a, b, result = (standard.power(base, exponent) for exponent in (low, rest, high))
            standard.imply(
                Term(POWER, result, a, a, 2.0) if a == b else Term(PRODUCT, result, a, b)
            )


def _relate_poles(standard: StandardForm) -> None:
    """Near a pole, 1 / x is the unbounded one: state x^-p and log(x) in terms of it."""
    poles = defaultdict(list)
    for term in polling(standard.terms):
        singular = term.kind == LOG or (term.kind == POWER and term.exponent < 0)
        if (
            singular
            and not term.implied
            and standard.lower[term.left] <= 1 / NEARLY_UNBOUNDED
            and standard.upper[term.left] >= -1 / NEARLY_UNBOUNDED
        ):
            poles[term.left].append(term)
    for base, terms in polling(poles.items()):
        if len(terms) < 2:
            continue
        reciprocal = standard.power(base, -1.0)
        for term in terms:
            if term.kind == LOG:
                other = standard.function(LOG, reciprocal), 1.0
            else:
                other = standard.power(reciprocal, -term.exponent), -1.0
            if same := standard.summed([(term.result, 1.0), other]):
                standard.add_row(same, 0.0, 0.0, Role.IMPLIED)
