"""Passes on polynomials in binary variables, in which x^2 = x."""

import functools
import math
from collections import defaultdict
from collections.abc import Callable

from sbb.catalogue.draft import Draft, NotApplicable, listed, on_core
from sbb.catalogue.factors import Factors, products, times
from sbb.catalogue.variables import restrict
from sbb.model.graph import ExprId
from sbb.model.model import Model, Variable
from sbb.operators import table as op
from sbb.reformulate.reformulation import Reformulation

Monomial = frozenset[int]  # of variables
Polynomial = dict[Monomial, float]

# In expanding a model, one term is multiplied by another at most this often.
MOST_MULTIPLICATIONS = 2_000_000


@on_core
def products_of_binaries(model: Model) -> Reformulation:
    """Fortet's rows: w is at most each factor, and at least 1 when all of them are."""
    draft = Draft(model)

    def define(monomial: Monomial) -> ExprId:
        name, w = _add_product(draft, monomial)
        factors = [model.graph.variable(index) for index in sorted(monomial)]
        for k, x in enumerate(factors, 1):
            draft.add_row(f"{name}.below[{k}]", draft.sum((1.0, w), (-1.0, x)), upper=0.0)
        excess = draft.sum(*[(1.0, x) for x in factors], (-1.0, w))
        draft.add_row(f"{name}.above", excess, upper=len(factors) - 1.0)
        return w

    _linearise(draft, functools.cache(define))
    return draft.result()


@on_core
def compact_linearisation(model: Model) -> Reformulation:
    """Multiply assignment rows by binaries, in place of three rows for each product.

    For every w = x y, an assignment row of x is multiplied by y, and one of y by x. So w is 0
    unless both are 1. If they are, the other products in the row of x are 0, which leaves w = 1.
    The products that these rows bring in need the same treatment, or the argument fails.
    """
    draft, graph = Draft(model), model.graph
    assignments = _assignment_rows(model)
    rows_of = defaultdict(list)
    for row in sorted(assignments, key=lambda row: len(assignments[row])):
        for index in assignments[row]:
            rows_of[index].append(row)
    wanted: list[tuple[int, int]] = []  # a row, and the variable to multiply it by

    @functools.cache
    def product(monomial: Monomial) -> ExprId:
        if len(monomial) == 1:
            return graph.variable(*monomial)
        if len(monomial) > 2:
            raise NotApplicable(
                f"the product of {listed(model, sorted(monomial))} is not quadratic"
            )
        i, j = sorted(monomial)
        if free := [index for index in (i, j) if not rows_of[index]]:
            raise NotApplicable(
                f"{listed(model, free[:1])} is in a product, but in no row that makes binaries "
                "sum to 1"
            )
        if set(rows_of[i]) & set(rows_of[j]):
            return draft.algebra.zero
        wanted.extend([(rows_of[i][0], j), (rows_of[j][0], i)])
        return _add_product(draft, monomial)[1]

    _linearise(draft, product)
    done = set()
    for row, j in wanted:  # The list grows on the way.
        if (row, j) not in done:
            done.add((row, j))
            terms = [(1.0, product(frozenset((i, j)))) for i in assignments[row]]
            name = f"{model.constraints[row].name}.times[{model.variables[j].name}]"
            draft.add_row(name, draft.sum(*terms, (-1.0, graph.variable(j))), 0.0, 0.0)
    return draft.result()


@on_core
def hansen_fixing(model: Model) -> Reformulation:
    """Fix each binary whose effect on the objective has one sign, whatever the others do.

    The test is strict, so every optimal point is kept. It is repeated until it fixes no more.
    """
    if model.constraints:
        raise NotApplicable("the model must have no constraints")
    expansions = _Expansions(model)
    if model.objective.body not in expansions:
        raise NotApplicable("the objective must be a polynomial in binary variables")
    sense = -1.0 if model.objective.maximize else 1.0
    terms_of = defaultdict(list)
    for monomial, coefficient in expansions.of({model.objective.body: 1.0}).items():
        for index in monomial:
            terms_of[index].append((monomial - {index}, sense * coefficient))
    fixed: dict[int, float] = {}
    pending = set(terms_of)
    while pending:
        index = pending.pop()
        certain: list[float] = []
        possible: list[float] = []
        for others, coefficient in terms_of[index]:
            values = {fixed.get(other) for other in others}
            if 0.0 not in values:
                (possible if None in values else certain).append(coefficient)
        least = math.fsum(certain + [c for c in possible if c < 0])
        most = math.fsum(certain + [c for c in possible if c > 0])
        if least > 0 or most < 0:
            fixed[index] = float(most < 0)
            pending.update(j for others, _ in terms_of[index] for j in others if j not in fixed)
    return restrict(model, fixed)


def _linearise(draft: Draft, product: Callable[[Monomial], ExprId]) -> None:
    """Expand the products of binary polynomials, and have `product` name each monomial."""
    graph, expansions = draft.graph, _Expansions(draft.model)
    found = list(products(draft.model, expansions.__contains__))
    if not found:
        raise NotApplicable("there is no product of binary variables")
    in_use = _outside_of(draft.model, {node: rest for node, _, rest in found})
    for node, factors, rest in reversed(found):
        if node in in_use:
            polynomial = expansions.of(factors)
            constant = polynomial.pop(frozenset(), 0.0)
            terms = [
                (coefficient, product(monomial) if len(monomial) > 1 else graph.variable(*monomial))
                for monomial, coefficient in polynomial.items()
            ]
            draft.replace(node, times(graph, draft.sum(*terms, constant=constant), rest))


def _outside_of(model: Model, remainders: dict[ExprId, ExprId]) -> set[ExprId]:
    """The nodes still reached when each of these products leads only to its remainder."""
    found = list(set(model.roots()))
    seen = set(found)
    for node in found:
        fresh = {remainders[node]} if node in remainders else set(model.graph.operands[node])
        fresh -= seen
        seen |= fresh
        found += fresh
    return seen


def _add_product(draft: Draft, monomial: Monomial) -> tuple[str, ExprId]:
    indices = sorted(monomial)
    name = f"_product[{','.join(draft.variables[index].name for index in indices)}]"
    value = draft.graph.apply(op.MIN, *map(draft.graph.variable, indices))
    return name, draft.add_variable(Variable(name, 0.0, 1.0), value)


def _assignment_rows(model: Model) -> dict[int, list[int]]:
    """For each row which says that some binaries sum to 1, those binaries."""
    found = {}
    for number, row in enumerate(model.constraints):
        terms, constant = model.graph.linear_form(row.body)
        if row.lower == row.upper and set(terms.values()) == {row.lower - constant}:
            indices = [index for index in map(model.graph.index, terms) if index is not None]
            if len(indices) == len(terms) and all(model.variables[j].binary for j in indices):
                found[number] = indices
    return found


class _Expansions:
    """Holds the nodes of a core model that are polynomials in binaries, and expands them."""

    def __init__(self, model: Model) -> None:
        self._graph = graph = model.graph
        self._members: set[ExprId] = set()
        self._known: dict[ExprId, Polynomial] = {}
        self._multiplications = 0
        for node in graph.reachable(model.roots()):
            if (index := graph.index(node)) is not None:
                fits = model.variables[index].binary
            else:
                fits = graph.operator[node] in (op.CONSTANT, op.SUM, op.MULTIPLY, op.POWER)
            if fits and not graph.partial[node] and self._members.issuperset(graph.operands[node]):
                self._members.add(node)

    def __contains__(self, node: ExprId) -> bool:
        return node in self._members

    def of(self, factors: Factors) -> Polynomial:
        for node in self._graph.reachable(factors, self._known):
            self._known[node] = self._expand(node)
        result: Polynomial = {frozenset(): 1.0}
        for factor, exponent in factors.items():
            for _ in range(1 if self._graph.index(factor) is not None else int(exponent)):
                result = self._multiply(result, self._known[factor])
        if not all(map(math.isfinite, result.values())):
            raise NotApplicable("a coefficient overflows when the products are expanded")
        return result

    def _expand(self, node: ExprId) -> Polynomial:
        graph = self._graph
        operator, operands, data = graph.operator[node], graph.operands[node], graph.data[node]
        if operator is op.VARIABLE:
            return {frozenset([int(data[0])]): 1.0}
        if operator is op.MULTIPLY:
            return self._multiply(self._known[operands[0]], self._known[operands[1]])
        if operator is op.POWER:
            return self.of({operands[0]: graph.data[operands[1]][0]})
        total: Polynomial = {frozenset(): data[-1]}
        for operand, weight in zip(operands, data, strict=False):
            for monomial, coefficient in self._known[operand].items():
                total[monomial] = total.get(monomial, 0.0) + weight * coefficient
        return total

    def _multiply(self, a: Polynomial, b: Polynomial) -> Polynomial:
        self._multiplications += max(1, len(a) * len(b))
        if self._multiplications > MOST_MULTIPLICATIONS:
            raise NotApplicable("the products have too many terms to expand")
        product: Polynomial = defaultdict(float)
        for left, p in a.items():
            for right, q in b.items():
                product[left | right] += p * q
        return {monomial: coefficient for monomial, coefficient in product.items() if coefficient}
