"""Write a monomial as the product of two others that rows bound.

With x^2 y <= a and x^2 z^2 <= b, the monomial x^4 y z^2 is their product, and so at most a b. Built
up one power at a time, it would take a search along the whole curve where both rows are tight.
"""

import math

from sbb.limits import polling
from sbb.standard.form_kernel import PRODUCT
from sbb.standard.standard_form import Role, StandardForm, Term

MOST_PAIRS = 20_000


def relate_factors(standard: StandardForm, asked: list[int]) -> int:
    """Returns the number of relations added."""
    monomials = {
        j: powers
        for j, powers in standard.monomial_powers.items()
        if len(powers) > 1 and j < len(asked) and asked[j]
    }
    alone = [row for row in standard.rows if len(row.linear) == 1 and row.role is Role.CONSTRAINT]
    bounded = sorted({j for row in alone for j in row.linear if j in monomials})
    if not 0 < len(bounded) * len(monomials) <= MOST_PAIRS:
        return 0
    related = {(term.result, term.left, term.right) for term in standard.terms}
    before = len(related)
    for product, powers in polling(monomials.items()):
        for factor in bounded:
            part = monomials[factor]
            rest = {j: p - part.get(j, 0.0) for j, p in powers.items()}
            exact = all(
                j in powers and not math.fsum([powers[j], -p, -rest[j]]) for j, p in part.items()
            )
            other = standard.monomial_columns.get(frozenset((j, p) for j, p in rest.items() if p))
            if exact and other is not None and other not in (factor, product, standard.one):
                relation = product, min(factor, other), max(factor, other)
                if relation not in related:
                    related.add(relation)
                    standard.imply(Term(PRODUCT, *relation))
    return len(related) - before
