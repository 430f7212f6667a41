"""The terms of a standard form that are products of powers of several columns."""

from collections.abc import Iterator

import numpy as np

from sbb.cuts.vertex_envelopes_kernel import MOST_VARIABLES
from sbb.limits import polling
from sbb.operators.functions_kernel import POWER
from sbb.standard.form_kernel import LINEAR, OVER, PRODUCT, QUOTIENT, UNDER, Form
from sbb.standard.monomials import Powers
from sbb.standard.standard_form import Role, StandardForm, Term

HIGHEST_EXPONENT = 20


class Signomials:
    """The signomial terms: their exponents, and the sides that they need, by the term's column."""

    def __init__(self, standard: StandardForm, form: Form) -> None:
        self._standard = standard
        self.powers: dict[int, Powers] = {}
        is_implied = np.repeat(standard.rows_with_role(Role.IMPLIED), np.diff(form.rows.start))
        used = set(form.rows.column[~is_implied].tolist())
        sides = {}
        for term, needed in zip(polling(standard.terms), form.needed.tolist(), strict=True):
            if term.implied or term.kind == LINEAR:
                continue
            powers = self._flattened(term)
            if powers is None:
                used.update((term.left, term.right))
            else:
                self.powers[term.result], sides[term.result] = powers, needed
        self.sides = {j: s for j, s in sides.items() if s and j in used and len(self.powers[j]) > 1}

    def _flattened(self, term: Term) -> Powers | None:
        """The term's exponents by column; None if it can't be taken as a signomial."""
        kind, left, right = term.kind, term.left, term.right
        if kind not in (PRODUCT, QUOTIENT, POWER):
            return None
        if (
            kind == PRODUCT
            and left != right
            and left not in self.powers
            and right not in self.powers
        ):
            return {left: 1.0, right: 1.0}
        lower, powers = self._standard.lower, dict(self.powers.get(left, {left: 1.0}))
        if kind == POWER:
            if not (term.exponent.is_integer() or all(lower[j] >= 0 for j in powers)):
                powers = {left: 1.0}
            powers = {j: p * term.exponent for j, p in powers.items()}
        else:
            for j, p in self.powers.get(right, {right: 1.0}).items():
                p, q = -p if kind == QUOTIENT else p, powers.get(j, 0.0)
                if p * q < 0 and not (lower[j] > 0 and p.is_integer() and q.is_integer()):
                    return None  # Cancelling would hide a pole, or magnify an exponent's rounding.
                powers[j] = p + q
        powers = {j: p for j, p in powers.items() if p}
        sound = all(
            abs(p) <= HIGHEST_EXPONENT
            and (p.is_integer() or lower[j] >= 0)
            and (p > 0 or lower[j] > 0 or self._standard.upper[j] < 0)
            for j, p in powers.items()
        )
        return powers if sound and 0 < len(powers) < MOST_VARIABLES else None

    def ratios(self) -> Iterator[Powers]:
        """Each needed side w >= m(x) or w <= m(x), as the exponents of a monomial that is <= 1.

        Only terms in nonnegative columns count, and McCormick's planes serve the bilinear ones.
        """
        lower = self._standard.lower
        for column, sides in polling(self.sides.items()):
            if is_bilinear(self.powers[column]):
                continue
            powers = self.powers[column] | {column: -1.0}
            if all(lower[j] >= 0 for j in powers):
                for side, sign in ((UNDER, 1), (OVER, -1)):
                    if sides & side:
                        yield {j: sign * p for j, p in powers.items()}

    def is_edge_concave(self, column: int, coefficient: float) -> bool:
        """Whether the term times the coefficient is concave in each of its columns.

        The second derivative of a monomial m by x is p (p - 1) m / x^2.
        """
        powers, sign = self.powers[column], coefficient
        if all(p == 1 for p in powers.values()):
            return True
        for j, p in powers.items():
            if self._standard.lower[j] < 0 and p % 2:
                if self._standard.upper[j] > 0:
                    return False
                sign = -sign
        return all(sign * p * (p - 1) <= 0 for p in powers.values())


def is_bilinear(powers: Powers) -> bool:
    return list(powers.values()) == [1.0, 1.0]
