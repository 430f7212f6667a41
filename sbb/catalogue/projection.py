"""Projection: Gaussian elimination where an equation allows it, and Fourier-Motzkin otherwise.

Coefficients are exact fractions until the end, so that what should cancel does.
"""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

from sbb.catalogue.draft import Draft, NotApplicable, on_core
from sbb.model.graph import ExprId
from sbb.model.model import Constraint, Model
from sbb.operators import table as op
from sbb.reformulate.reformulation import Reformulation

MOST_NEW_ROWS = 10_000  # This is for one variable, as the number can square with each.

Sum = dict[ExprId, Fraction]  # The constant is the coefficient of the node 1.


class Condition(NamedTuple):
    """terms <= 0, or terms = 0."""

    name: str
    terms: Sum
    equation: bool


@on_core
def project(model: Model, variables: Sequence[int]) -> Reformulation:
    """Take out continuous variables, leaving the conditions under which they have a value."""
    draft, graph = Draft(model), model.graph
    _check(model, variables)
    leaving = {graph.variable(index) for index in variables}
    rows = []
    for index in variables:
        name, lower, upper, *_ = model.variables[index]
        rows.append(Constraint(name, graph.variable(index), lower, upper))
    for number, row in enumerate(model.constraints):
        nodes = graph.linear_form(row.body)[0]
        if not leaving.isdisjoint(nodes):
            draft.drop_row(number)
            rows.append(row)
            for node in nodes:
                if graph.partial[node]:  # It must be defined even if its row vanishes.
                    draft.add_row(f"{row.name}.domain", node)
    conditions = [condition for row in rows for condition in _conditions(draft, row)]
    objective = _exact(draft, model.objective.body)
    for index in variables:
        conditions, objective = _eliminate(draft, index, conditions, objective)
    for name, terms, equation in conditions:
        side = _rounded(-terms.pop(draft.algebra.one, Fraction(0)))
        if terms or side < 0 or (equation and side):
            draft.add_row(name, _node(draft, terms), side if equation else -math.inf, side)
    draft.set_objective(model.objective._replace(body=_node(draft, objective)))
    return draft.result()


def _check(model: Model, variables: Sequence[int]) -> None:
    graph = model.graph
    terms = [node for root in model.roots() for node in graph.linear_form(root)[0]]
    nonlinear = set(graph.variables(node for node in terms if graph.index(node) is None))
    for index in variables:
        if model.variables[index].integer:
            raise NotApplicable(f"{model.variables[index].name} is not continuous")
        if index in nonlinear:
            raise NotApplicable(f"{model.variables[index].name} is in a nonlinear term")


def _eliminate(
    draft: Draft, index: int, conditions: list[Condition], objective: Sum
) -> tuple[list[Condition], Sum]:
    graph, name = draft.graph, draft.variables[index].name
    x = graph.variable(index)
    involved = [condition for condition in conditions if x in condition.terms]
    others = [condition for condition in conditions if x not in condition.terms]

    def solved(condition: Condition) -> ExprId:
        return _node(draft, _without(x, {x: Fraction(1)}, condition.terms))

    if pivot := next((condition for condition in involved if condition.equation), None):
        draft.remove(index, solved(pivot))
        others += [
            condition._replace(terms=_without(x, condition.terms, pivot.terms))
            for condition in involved
            if condition is not pivot
        ]
        return others, _without(x, objective, pivot.terms)
    if x in objective:
        raise NotApplicable(f"{name} is in the objective, and no equation defines it")
    floors = [condition for condition in involved if condition.terms[x] < 0]
    ceilings = [condition for condition in involved if condition.terms[x] > 0]
    if len(floors) * len(ceilings) > MOST_NEW_ROWS:
        raise NotApplicable(f"taking out {name} would add more than {MOST_NEW_ROWS} rows")
    value = graph.apply(op.MAX, draft.algebra.zero, *map(solved, floors))
    draft.remove(index, graph.apply(op.MIN, value, *map(solved, ceilings)))
    pairs = (_without(x, ceiling.terms, floor.terms) for floor in floors for ceiling in ceilings)
    others += [Condition(f"{name}.exists[{k}]", terms, False) for k, terms in enumerate(pairs, 1)]
    return others, objective


def _without(x: ExprId, terms: Sum, pivot: Sum) -> Sum:
    """The terms plus the multiple of the pivot that cancels x."""
    factor, total = -terms.get(x, 0) / pivot[x], dict(terms)
    for node, coefficient in pivot.items():
        total[node] = total.get(node, 0) + factor * coefficient
    return {node: coefficient for node, coefficient in total.items() if coefficient}


def _conditions(draft: Draft, row: Constraint) -> Iterator[Condition]:
    terms, one = _exact(draft, row.body), draft.algebra.one
    equation = row.lower == row.upper
    for sign, side in [(1, row.upper)] if equation else [(1, row.upper), (-1, row.lower)]:
        if math.isfinite(side):
            moved = terms | {one: terms[one] - Fraction(side)}
            yield Condition(row.name, {node: sign * c for node, c in moved.items()}, equation)
        elif sign * side < 0:
            yield Condition(row.name, {one: Fraction(1)}, False)


def _exact(draft: Draft, root: ExprId) -> Sum:
    terms, constant = draft.graph.linear_form(root)
    return {node: Fraction(c) for node, c in (terms | {draft.algebra.one: constant}).items()}


def _node(draft: Draft, terms: Sum) -> ExprId:
    rounded = {node: _rounded(coefficient) for node, coefficient in terms.items()}
    constant = rounded.pop(draft.algebra.one, 0.0)
    return draft.graph.sum(rounded, constant)


def _rounded(number: Fraction) -> float:
    try:
        return float(number)
    except OverflowError:
        raise NotApplicable("a coefficient of the projection overflows") from None
