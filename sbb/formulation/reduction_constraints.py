"""Reduction constraints (Liberti, "Reformulation and Convex Relaxation Techniques for Global
Optimization", chapter 3).

A linear equation times a column is a linear equation in products. Multiplications pay if there are
more of them than the new products they need. Such sets are the dilations of the bipartite graph
between multiplications and new products, and a search for a matching finds them.
"""

import itertools
from collections import defaultdict

from sbb.formulation.product_table import known_products
from sbb.limits import poll, polling
from sbb.operators.functions_kernel import LOG
from sbb.standard.form_kernel import LINEAR, PRODUCT
from sbb.standard.monomials import Monomials
from sbb.standard.standard_form import Linear, Role, StandardForm

Pair = tuple[int, int]  # These are two columns, in order.
Multiplication = tuple[int, int]  # These are a row and a column.

MOST_NEW_PRODUCTS = 4  # One multiplication may need this many.
LONGEST_DISTRIBUTED = 8  # This counts summands.


def add_reduction_constraints(standard: StandardForm) -> int:
    """Append them as implied rows, and return how many there are."""
    multiplier = Multiplier(standard)
    size = len(standard.flatten().rows.column) + 3 * len(standard.terms)
    count = 0
    for find in (multiplier.distributions, multiplier.unified_dilations):
        entries_left = 2 * size + 3000
        for row, column in polling(find()):
            entries_left -= len(standard.rows[row].linear)
            if entries_left < 0:
                break
            count += multiplier.multiply(row, column)
    return count


def dilations(needs: dict[Multiplication, list[Pair]]) -> list[Multiplication]:
    """The multiplications that some maximum matching leaves without a new product of their own."""
    assigned: dict[Pair, Multiplication] = {}
    found: dict[Multiplication, None] = {}
    for start in polling(needs):
        reached_from: dict[Multiplication, tuple[Multiplication, Pair] | None] = {start: None}
        visited = [start]
        for current in visited:
            if len(visited) > 100:
                poll()
            free = next(itertools.filterfalse(assigned.__contains__, needs[current]), None)
            if free is not None:
                # Along the augmenting path, each multiplication takes over the next one's product.
                step: tuple[Multiplication, Pair] | None = current, free
                while step is not None:
                    assigned[step[1]] = step[0]
                    step = reached_from[step[0]]
                break
            for pair in needs[current]:
                owner = assigned[pair]
                if owner not in reached_from and owner not in found:
                    reached_from[owner] = current, pair
                    visited.append(owner)
        else:
            found.update(dict.fromkeys(visited))
    return list(found)


class Multiplier:
    """Finds the equations that are worth multiplying by a column, and adds their products."""

    def __init__(self, standard: StandardForm) -> None:
        self.standard, self._monomials = standard, Monomials(standard)
        self._done: set[Multiplication] = set()
        self._products = known_products(standard)
        # Multiplying out a sum that is only squared takes many rows. One expansion says as much.
        squared = {
            term.row
            for term in polling(standard.terms)
            if term.kind == LINEAR and self._products.get(term.result, {}).keys() == {term.result}
        }
        self._equations: dict[int, list[int]] = defaultdict(list)
        for number, row in enumerate(polling(standard.rows)):
            if row.lower == row.upper and number not in squared:
                for column in row.linear:
                    self._equations[column].append(number)

    def unified_dilations(self) -> list[Multiplication]:
        """The useful multiplications by all columns at once, which share products (section 3.6)."""
        return self.dilations_for(list(self._products))

    def dilations_for(self, columns: list[int]) -> list[Multiplication]:
        """The useful multiplications by these columns. With one column, that is section 3.3."""
        most = 20 * len(self.standard.rows) + 20_000
        needs: dict[Multiplication, list[Pair]] = {}
        for column in columns:
            poll()
            if most < 0:
                break
            for row, new in self._candidates(column).items():
                if (row, column) not in self._done:
                    most -= 1
                    if new is not None:
                        needs[row, column] = new
        return dilations(needs)

    def distributions(self) -> list[Multiplication]:
        """x * (a + b) = x a + x b, if x a or x b has a column, is x log(x), or merges powers."""
        standard, found = self.standard, []
        for term in polling(standard.terms):
            if term.kind != PRODUCT:
                continue
            for factor, total in ((term.left, term.right), (term.right, term.left)):
                definition = standard.definition.get(total)
                if definition is None or definition.kind != LINEAR:
                    continue
                if self._distributes(factor, standard.rows[definition.row].linear, total):
                    found.append((definition.row, factor))
        return found

    def multiply(self, row: int, column: int) -> bool:
        """Add the product of an equation and a column, unless it is there already."""
        if (row, column) in self._done:
            return False
        self._done.add((row, column))
        equation = self.standard.rows[row]
        products = [(self._product(column, j), a) for j, a in equation.linear.items()]
        linear = self.standard.summed([*products, (column, -equation.lower)])
        self.standard.add_row(linear, 0.0, 0.0, Role.IMPLIED)
        return True

    def _distributes(self, factor: int, definition: Linear, total: int) -> bool:
        related = others = 0
        for summand in definition:
            if summand == total:
                continue
            if self._has_related_product(factor, summand):
                related += 1
            elif (others := others + 1) > LONGEST_DISTRIBUTED:
                return False
        return related > 0

    def _candidates(self, column: int) -> dict[int, list[Pair] | None]:
        """The equations with a known product, and those that may share their new products.

        Each comes with the new products that it needs.
        """
        near = {row: None for j in self._products[column] for row in self._equations[j]}
        needs = {row: self._new_products(row, column) for row in near}
        for new in needs.values():
            if len(near) >= 50:
                break
            for a, b in new or ():
                near.update(dict.fromkeys(self._equations[a if b == column else b][:10]))
        return needs | {row: self._new_products(row, column) for row in near if row not in needs}

    def _new_products(self, row: int, column: int) -> list[Pair] | None:
        """The products that a multiplication needs and the form lacks; None if too many."""
        known, linear = self._products[column], self.standard.rows[row].linear
        if len(linear) > len(known) + MOST_NEW_PRODUCTS + 1:
            return None
        new, one = list[Pair](), self.standard.one
        for j in linear:
            if j not in known and j != one and not (j == column and self._trivial(j, column)):
                if len(new) == MOST_NEW_PRODUCTS:
                    return None
                new.append((j, column) if j < column else (column, j))
        return new

    def _trivial(self, j: int, column: int) -> bool:
        return j == self.standard.one or (j == column and self.standard.is_binary(j))

    def _has_related_product(self, a: int, b: int) -> bool:
        if b in self._products[a] or b == self.standard.find(LOG, a, a):
            return True
        return not self._monomials.powers(a).keys().isdisjoint(self._monomials.powers(b))

    def _product(self, a: int, b: int) -> int:
        if self._trivial(b, a):
            return a
        if b not in self._products[a]:
            self._remember(a, b, self._monomials.times(a, b))
        return self._products[a][b]

    def _remember(self, a: int, b: int, product: int) -> None:
        self._products[a][b] = self._products[b][a] = product
