"""Relations that let a relaxation see which term grows fastest on an unbounded region.

Alone, x^3 has no overestimator on a ray, so x^4 - x^3 has no bound there. With x^4 = x * x^3,
McCormick's rows give x^4 >= L x^3 from x = L on. Likewise, squares bound the product x y.
"""

import itertools
import math
from collections import defaultdict

from sbb.kernels.form import PRODUCT
from sbb.kernels.functions import POWER
from sbb.reformulate.monomials import Monomials
from sbb.reformulate.standard_form import StandardForm, Term

VAST = 1e9  # a bound that serves a relaxation no better than none


def relate_growth(standard: StandardForm, asked: list[int]) -> None:
    def unbounded(column: int) -> bool:
        return max(-standard.lower[column], standard.upper[column]) > VAST

    monomials = Monomials(standard)
    if any(term.kind == POWER and unbounded(term.left) for term in standard.terms):
        for term in list(standard.terms):
            if term.kind == PRODUCT and term.result < len(asked) and asked[term.result]:
                if unbounded(term.left) and unbounded(term.right):
                    for factor in (term.left, term.right):
                        square = monomials.times(factor, factor)
                        if standard.find_product(factor, factor) is None and square != factor:
                            standard.imply(Term(POWER, square, factor, factor, 2.0))
    exponents = defaultdict(set)
    for term in standard.terms:
        if term.kind == POWER and term.parameter > 1 and unbounded(term.left) and not term.implied:
            exponents[term.left].add(term.parameter)
    for base, found in exponents.items():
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
