"""Products of powers, collected before they become terms, so that x * y * x is x^2 * y."""

import functools
import math
from fractions import Fraction
from typing import NamedTuple

from sbb.model.enclosure import is_exact_power
from sbb.operators.functions_kernel import LOG, X_LOG_X
from sbb.operators.rounding import is_exact_quotient, is_exact_sum
from sbb.reformulate.folding import Folding
from sbb.standard.form_kernel import QUOTIENT
from sbb.standard.standard_form import StandardForm

Powers = dict[int, float]  # exponents by column

MOST_FACTORS = 16  # A longer product is built up as it was written.
# In x^p log(c x), c^p is taken out only within this many powers of ten of 1.
MOST_ENTROPY_DECADES = 30


class Monomial(NamedTuple):
    coefficient: float
    powers: Powers


class Monomials:
    """Arithmetic on monomials that never widens their domain, and their columns in a form."""

    def __init__(self, form: StandardForm) -> None:
        self.form = form
        self._columns = form.monomial_columns
        self._expanded = functools.cache(form.expanded)  # A long sum may be in many products.

    def multiply(self, a: Monomial, b: Monomial) -> Monomial:
        if len(a.powers) + len(b.powers) > MOST_FACTORS:
            a, b = self._closed(a), self._closed(b)
        powers = dict(a.powers)
        for base, exponent in b.powers.items():
            if base in powers and not self._may_merge(base, powers[base], exponent):
                return self._unmerged(a, b)
            powers[base] = powers.get(base, 0.0) + exponent
        return Monomial(a.coefficient * b.coefficient, {j: p for j, p in powers.items() if p})

    def reciprocal(self, a: Monomial) -> Monomial:
        if any(p < 0 and self.form.lower[j] <= 0 for j, p in a.powers.items()):
            a = self._closed(a)  # 1 / (1 / x) is undefined at 0.
        return Monomial(1.0 / a.coefficient, {j: -p for j, p in a.powers.items()})

    def with_entropy(self, a: Monomial, folding: Folding) -> Monomial:
        """Find u log(u) in x log(c x) and x^p log(x). As products, they have no bound at 0."""
        form = self.form
        for logarithm, times in a.powers.items():
            term = form.definition.get(logarithm)
            if term is None or term.kind != LOG or times != 1:
                continue
            for base, p in a.powers.items():
                sizes = self._ratio(base, term.left) if p > 0 and base != logarithm else None
                if sizes is None or (base, p) == (term.left, 1):
                    continue
                ratio = sizes[0] / sizes[1]
                if not 0 < abs(ratio) < math.inf or (ratio < 0 and not p.is_integer()):
                    continue
                moderate = abs(p * math.log10(abs(ratio))) < MOST_ENTROPY_DECADES
                if moderate and (p == 1 or form.lower[term.left] <= 0):
                    rest = {j: q for j, q in a.powers.items() if j not in (base, logarithm)}
                    entropy = form.function(X_LOG_X, form.power(term.left, p))
                    if times_it := self._scaled(a.coefficient, *sizes, p, entropy, folding):
                        return self.multiply(Monomial(1.0, rest), times_it)
        return a

    def _scaled(
        self, factor: float, above: float, below: float, p: float, column: int, folding: Folding
    ) -> Monomial | None:
        """factor * (above / below)^p / p * column; None if that can't be written exactly."""
        ratio = above / below
        coefficient = factor * ratio**p / p
        is_exact = is_exact_quotient(above, below) and is_exact_power(ratio, p)
        if folding.allows(is_exact and is_exact_quotient(ratio**p, p) and abs(factor) == 1):
            return Monomial(coefficient, {column: 1.0})
        if p != 1 and ratio != 1:
            return None
        above, below = (above, below) if p == 1 else (1.0, p)
        numerator, denominator = self.form.column({column: above}), self.form.fixed_column(below)
        return Monomial(factor, {self.form.term(QUOTIENT, numerator, denominator): 1.0})

    def _ratio(self, a: int, b: int) -> tuple[float, float] | None:
        """Two constants that are to each other as column a is to column b, if there are any."""
        (first, first_constant), (second, second_constant) = map(self._expanded, (a, b))
        if not first or first.keys() != second.keys():
            return None
        pairs = [*((first[j], second[j]) for j in first), (first_constant, second_constant)]
        ratio = Fraction(pairs[0][0]) / Fraction(pairs[0][1])
        return pairs[0] if all(x == ratio * Fraction(y) for x, y in pairs) else None

    def column(self, powers: Powers) -> int:
        if len(powers) == 1:
            ((base, exponent),) = powers.items()
            if exponent == 1:
                return base
            column = self.form.power(base, exponent)
            self.form.name_monomial(powers, column)
            return column
        if (known := self._columns.get(frozenset(powers.items()))) is not None:
            return known
        column = self._build(powers)
        self.form.name_monomial(powers, column)
        return column

    def powers(self, column: int) -> Powers:
        return self.form.monomial_powers.get(column) or {column: 1.0}

    def times(self, a: int, b: int) -> int:
        """The column of a product of two columns."""
        first, second = self.powers(a), self.powers(b)
        if first.keys().isdisjoint(second) and len(first) + len(second) > 2:
            if frozenset((first | second).items()) not in self._columns:
                return self.form.product(a, b)
        return self.column(self.multiply(Monomial(1.0, first), Monomial(1.0, second)).powers)

    def _may_merge(self, base: int, p: float, q: float) -> bool:
        lower = self.form.lower[base]
        if not is_exact_sum(p, q):
            return False
        return lower > 0 or (p * q > 0 and (lower >= 0 or (p.is_integer() and q.is_integer())))

    def _unmerged(self, a: Monomial, b: Monomial) -> Monomial:
        column = self.form.product(self.column(a.powers), self.column(b.powers))
        return Monomial(a.coefficient * b.coefficient, {column: 1.0})

    def _closed(self, a: Monomial) -> Monomial:
        return Monomial(a.coefficient, {self.column(a.powers): 1.0})

    def _build(self, powers: Powers) -> int:
        form = self.form
        if not powers:
            return form.one
        if len(powers) == 2:
            (a, p), (b, q) = powers.items()
            if p == q == 1 and a < form.one > b:  # Neither is the logarithm of the other.
                return form.product(a, b)
        for base, exponent in powers.items():
            logarithm = form.find(LOG, base, base)
            if exponent == 1 and logarithm is not None and powers.get(logarithm) == 1:
                rest = {j: p for j, p in powers.items() if j not in (base, logarithm)}
                entropy = Monomial(1.0, {form.function(X_LOG_X, base): 1.0})
                return self.column(self.multiply(Monomial(1.0, rest), entropy).powers)
        above = {j: p for j, p in powers.items() if p > 0}
        if above and len(above) < len(powers):
            numerator = self.column(above)
            denominator = self.column({j: -p for j, p in powers.items() if p < 0})
            if numerator == denominator:
                return form.product(numerator, form.power(denominator, -1.0))
            return form.term(QUOTIENT, numerator, denominator)

        if len(powers) == 2:
            return form.product(*[j if p == 1 else self.column({j: p}) for j, p in powers.items()])

        def without(base: int) -> Powers:
            return {j: p for j, p in powers.items() if j != base}

        # Multiply last by a factor that leaves a known product, or else by a binary one.
        last = max(
            powers,
            key=lambda j: (frozenset(without(j).items()) in self._columns, form.is_binary(j), j),
        )
        return form.product(self.column(without(last)), form.power(last, powers[last]))
