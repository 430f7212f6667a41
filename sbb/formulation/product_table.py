"""The polynomial part of a standard form: which monomial each column is, and the other way.

standard/monomials.py builds terms from powers with any exponents, and cuts/signomials.py reads such
powers back. This table holds only natural exponents, so that a monomial's divisors can be listed.
"""

import functools
import itertools
import math
from collections import Counter, defaultdict
from collections.abc import Collection, Sequence
from typing import TypeVar

from sbb.arrays import Ints
from sbb.limits import polling
from sbb.operators.functions_kernel import POWER
from sbb.presolve.blocks import DisjointSets
from sbb.standard.form_kernel import PRODUCT, QUOTIENT, Rows
from sbb.standard.standard_form import Linear, Role, Row, StandardForm, Term, flatten_rows

Factors = tuple[int, ...]  # A monomial lists its bases in order, each as often as its exponent.
Products = dict[int, dict[int, int]]  # products[a][b] is the column that equals a * b.

Item = TypeVar("Item")

HIGHEST_DEGREE = 12
MOST_DIVISORS = 64


class ProductTable:
    """Finds the column of a monomial and the monomial of a column, and adds missing monomials."""

    def __init__(self, standard: StandardForm) -> None:
        self.standard = standard
        self.monomials: dict[int, Factors] = {}  # It has the columns of degree 2 or more.
        self._columns: dict[Factors, int] = {(): standard.one}
        for kind, result, left, right, exponent, implied in polling(standard.terms):
            if kind == PRODUCT:
                factors = self.factors(left) + self.factors(right)
            elif kind == POWER and 2 <= exponent <= HIGHEST_DEGREE and exponent % 1 == 0:
                factors = self.factors(left) * int(exponent)
            else:
                continue
            if not (len(factors) == 2 and factors[0] < factors[1]):
                factors = self.reduced(factors)
            if not implied and 1 < len(factors) <= HIGHEST_DEGREE:
                self.monomials[result] = factors
                self._columns.setdefault(factors, result)

    def factors(self, column: int) -> Factors:
        return () if column == self.standard.one else self.monomials.get(column, (column,))

    def reduced(self, factors: Factors) -> Factors:
        """The same monomial with its bases in order, and with no binary twice."""
        ordered, binary = sorted(factors), self.standard.is_binary
        if len(set(ordered)) == len(ordered) or not any(map(binary, ordered)):
            return tuple(ordered)
        return tuple(j for k, j in enumerate(ordered) if not (j in ordered[:k] and binary(j)))

    def find(self, factors: Factors) -> int | None:
        return factors[0] if len(factors) == 1 else self._columns.get(factors)

    def column(self, factors: Factors) -> int:
        """The monomial's column, which is made if the form lacks it."""
        column = self.find(factors)
        if column is None:
            split = factors.index(factors[-1])
            if split:
                head, tail = self.column(factors[:split]), self.column(factors[split:])
                column = self.standard.product(head, tail)
            else:
                column = self.standard.power(factors[0], float(len(factors)))
            self._columns[factors], self.monomials[column] = column, factors
        return column

    def products(self) -> Products:
        """Every way to write a column as a product of two others."""
        products = known_products(self.standard)
        for column, factors in polling(self.monomials.items()):
            if len(factors) == 2:
                continue
            parts = [self.find(part) for part in divisors(factors)]
            for a, b in zip(parts[1:-1], parts[-2:0:-1], strict=True):
                if a is not None and b is not None:
                    products[a].setdefault(b, column)
        return products


def is_quadratic(term: Term) -> bool:
    """Whether the term is left * right: a product or a square."""
    return term.kind == PRODUCT or (term.kind == POWER and term.exponent == 2)


def quadratics_by_row(standard: StandardForm) -> tuple[Ints, Ints]:
    """How many products each row has, and how many squares."""
    terms = standard.flatten().terms
    squares = (terms.kind == POWER) & (terms.exponent == 2)
    return standard.count_in_rows(terms.kind == PRODUCT), standard.count_in_rows(squares)


def known_products(standard: StandardForm) -> Products:
    """The products that single terms state. A quotient w = x / y states x = w * y."""
    products: Products = defaultdict(dict)
    for kind, result, left, right, exponent, _ in polling(standard.terms):
        if kind == QUOTIENT:
            products[result][right] = products[right][result] = left
        elif kind == PRODUCT or (kind == POWER and exponent == 2):
            products[left][right] = products[right][left] = result
    return products


def connected_groups(items: Sequence[Item], columns: Sequence[Collection[int]]) -> list[list[Item]]:
    """Group the items that shared columns link, in their order. One without columns is left out."""
    index = {j: k for k, j in enumerate({j for own in columns for j in own})}
    sets = DisjointSets(len(index))
    leaders = [sets.join([index[j] for j in own]) if own else None for own in polling(columns)]
    groups: dict[int, list[Item]] = {}
    for item, leader in zip(items, leaders, strict=True):
        if leader is not None:
            groups.setdefault(sets.find(leader), []).append(item)
    return list(groups.values())


def divisors(factors: Factors) -> list[Factors]:
    """A monomial's divisors, the first base's exponent running fastest; none if too many."""
    return [tuple([factors[k] for k in places]) for places in _divisor_places(_pattern(factors))]


def _pattern(factors: Factors) -> Factors:
    """The same monomial with each base replaced by its first place."""
    return tuple(map(factors.index, factors))


@functools.cache
def _divisor_places(pattern: Factors) -> list[Factors]:
    exponents = Counter(pattern)
    if math.prod(p + 1 for p in exponents.values()) > MOST_DIVISORS:
        return []
    powers = [[(j,) * e for e in range(p + 1)] for j, p in reversed(exponents.items())]
    return [sum(reversed(choice), ()) for choice in itertools.product(*powers)]


def with_binary_squares(standard: StandardForm, products: Products) -> Products:
    """The products, and each binary as its own square."""
    return {j: row | {j: j} if standard.is_binary(j) else row for j, row in products.items()}


def quadratic_terms(standard: StandardForm, linear: Linear) -> dict[int, tuple[int, int]]:
    """The two factors of each column of the sum that is a product or a square."""
    return {
        j: (term.left, term.right)
        for j in linear
        if (term := standard.definition.get(j)) and is_quadratic(term)
    }


def rows_of(sums: list[Linear]) -> Rows:
    """Sparse lists of numbers by column, in the form that kernels take."""
    return flatten_rows([Row(linear, 0.0, 0.0, Role.IMPLIED) for linear in sums])
