"""Find the sums and columns that are functions of a few inputs."""

import functools
import math
from typing import NamedTuple

from sbb.limits import polling
from sbb.operators.functions_kernel import POWER
from sbb.standard.form_kernel import (
    LINEAR,
    OBJECTIVE,
    OVER,
    PRODUCT,
    QUOTIENT,
    UNDER,
    Form,
    is_function,
)
from sbb.standard.sides import asked_sides, row_sides
from sbb.standard.standard_form import Linear, Role, StandardForm, Term

LONGEST = 150  # This counts the terms in one subexpression.
LONGEST_ROW = 2000


class Subexpression(NamedTuple):
    """A weighted sum of columns that depends only on its inputs, and is to be bounded below."""

    members: Linear
    inputs: tuple[int, ...]
    terms: list[Term]  # These lead from the inputs to the members, in order.
    in_objective: bool = False  # If so, the members and their weights are the objective's.


def has_taylor_series(term: Term) -> bool:
    return _has_series(term.kind)


@functools.cache
def _has_series(kind: int) -> bool:
    return is_function(kind) or kind in (PRODUCT, QUOTIENT, LINEAR)


def is_natural_power(term: Term) -> bool:
    return term.kind == POWER and term.exponent > 0 and float(term.exponent).is_integer()


def find_subexpressions(
    standard: StandardForm, form: Form, most: int, only_objective: bool = False
) -> list[Subexpression]:
    """Those of up to `most` inputs whose terms, relaxed one by one, may leave a gap.

    With `only_objective`, those that share no member with the objective may be left out.
    """
    cost = standard.rows[OBJECTIVE].linear
    if only_objective and max(cost, default=0) <= standard.one:
        return []
    nonconvex = set(form.terms.result[form.nonconvex != 0].tolist())
    inputs_of, sizes, wanted = _survey(standard, nonconvex, most)
    if only_objective:
        wanted.intersection_update(cost)
    asked = asked_sides(standard)
    sums: list[tuple[Linear, int]] = []
    for row, sides in zip(polling(standard.rows), row_sides(standard, asked), strict=True):
        if sides and len(row.linear) <= LONGEST_ROW and not wanted.isdisjoint(row.linear):
            defined = max(row.linear) if row.role is Role.DEFINITION else None
            if defined not in inputs_of:
                curved = {j: a for j, a in row.linear.items() if j in inputs_of}
                sums += [(group, sides) for group in _groups(curved, inputs_of, most)]
    for kind, result, left, right, _, _ in polling(standard.terms):
        if kind != LINEAR and (left in wanted or right in wanted):
            if asked[result] and result not in inputs_of:
                sums += [({j: 1.0}, asked[j]) for j in {left, right} if j in wanted]

    found, seen = [], set()
    for members, sides in polling(sums):
        if wanted.isdisjoint(members) or sum(map(sizes.__getitem__, members)) < 2:
            continue
        inputs = tuple(sorted(frozenset().union(*(inputs_of[j] for j in members))))
        terms = terms_between(standard, inputs, list(members))
        if terms is None or sum(term.kind != LINEAR for term in terms) < 2:
            continue
        for side, sign in ((UNDER, 1.0), (OVER, -1.0)):
            signed = {j: sign * a for j, a in members.items()}
            if sides & side and (key := frozenset(signed.items())) not in seen:
                seen.add(key)
                in_objective = signed.items() <= cost.items()
                found.append(Subexpression(signed, inputs, terms, in_objective))
    return found


def _survey(
    standard: StandardForm, nonconvex: set[int], most: int
) -> tuple[dict[int, frozenset[int]], dict[int, int], set[int]]:
    """The inputs of each column that is a function of few others; any other can serve as an input.

    Also, for those columns: how many nonlinear terms each rests on, counted with repeats and up to
    two; and those that rest on a nonconvex one.
    """
    inputs_of: dict[int, frozenset[int]] = {}
    sizes: dict[int, int] = {}
    loose: set[int] = set()
    for column, term in polling(standard.definition.items()):
        if not _has_series(term.kind):
            continue
        arguments = standard.arguments(term)
        inner = list(filter(inputs_of.__contains__, arguments))
        if len(arguments) - len(inner) > most:
            continue
        if inner:
            inputs = frozenset().union(*[inputs_of.get(j, (j,)) for j in arguments])
        else:
            inputs = frozenset(arguments)
        if 0 < len(inputs) <= most:
            inputs_of[column] = inputs
            sizes[column] = min(2, (term.kind != LINEAR) + sum(map(sizes.__getitem__, inner)))
            if column in nonconvex or not loose.isdisjoint(inner):
                loose.add(column)
    return inputs_of, sizes, loose


def _groups(linear: Linear, inputs_of: dict[int, frozenset[int]], most: int) -> list[Linear]:
    """Gather summands that share an input, for as long as a group's inputs stay few."""
    if len(linear) == 1:
        return [linear]
    groups: list[tuple[set[int], Linear]] = []
    using: dict[int, list[int]] = {}
    for column in sorted(linear, key=lambda j: -len(inputs_of[j])):
        own = inputs_of[column]
        near = (k for j in own for k in using.get(j, ())[-20:])
        growth = {k: len(own - groups[k][0]) for k in near if len(own | groups[k][0]) <= most}
        chosen = min(growth, key=growth.__getitem__, default=len(groups))
        if not growth:
            groups.append((set(), {}))
        inputs, members = groups[chosen]
        for j in own - inputs:
            using.setdefault(j, []).append(chosen)
        inputs |= own
        members[column] = linear[column]
    return [members for _, members in groups]


def terms_between(
    standard: StandardForm, inputs: tuple[int, ...], columns: list[int]
) -> list[Term] | None:
    """The terms that give these columns from the inputs; None if there are too many."""
    found: dict[int, Term] = {}
    pending = list(columns)
    while pending:
        column = pending.pop()
        if column not in found and column not in inputs and column != standard.one:
            found[column] = standard.definition[column]
            pending += standard.arguments(found[column])
            if len(found) > LONGEST:
                return None
    return [found[column] for column in sorted(found)]


def polynomial_degree(standard: StandardForm, expression: Subexpression) -> float:
    """Infinite if it is not a polynomial."""
    degree = dict.fromkeys(expression.inputs, 1.0) | {standard.one: 0.0}
    for term in expression.terms:
        if term.kind == LINEAR:
            degree[term.result] = max((degree[j] for j in standard.arguments(term)), default=0.0)
        elif term.kind == PRODUCT:
            degree[term.result] = degree[term.left] + degree[term.right]
        elif is_natural_power(term):
            degree[term.result] = term.exponent * degree[term.left]
        else:
            return math.inf
    return max(degree[j] for j in expression.members)
