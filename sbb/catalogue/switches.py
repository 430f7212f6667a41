"""Linearisations in which a binary switches an expression off, with proven bounds as big-M."""

import functools
import math
from collections.abc import Iterator

from sbb.catalogue.bounds import big_m, proven_ranges
from sbb.catalogue.draft import Draft, NotApplicable, on_core
from sbb.model.graph import ExprId
from sbb.model.model import Constraint, Model, Variable
from sbb.model.ranges import Range
from sbb.operators import table as op
from sbb.reformulate.reformulation import Reformulation


@on_core
def binary_times_continuous(model: Model) -> Reformulation:
    """b y becomes w, where b = 0 switches w off and b = 1 switches y - w off.

    A factor that is a sum of binaries is multiplied out first.
    """
    draft, graph = Draft(model), model.graph
    found = {}
    for node in graph.reachable(model.roots()):
        if graph.operator[node] is op.MULTIPLY:
            orders = [graph.operands[node], graph.operands[node][::-1]]
            for factor, y in sorted(orders, key=lambda order: len(graph.operands[order[0]])):
                if all(_is_switch(draft, term) for term in graph.linear_form(factor)[0]):
                    found[node] = factor, y
                    break
    if not found:
        raise NotApplicable("no product has a binary variable, or a sum of them, as a factor")
    ranges = proven_ranges(model, [y for _, y in found.values()])

    @functools.cache
    def product(switch: ExprId, y: ExprId) -> ExprId:
        name = f"_switched[{len(draft.variables) - len(model.variables) + 1}]"
        lower, upper = (big_m(model, y, bound) for bound in ranges[y][:2])
        variable = Variable(name, min(lower, 0.0), max(upper, 0.0))
        w = draft.add_variable(variable, graph.apply(op.MULTIPLY, switch, y))
        rest = draft.sum((1.0, y), (-1.0, w))
        _add_switched(draft, name, w, switch, lower, upper)
        _add_switched(draft, f"{name}.rest", rest, _opposite(draft, switch), lower, upper)
        return w

    for node, (factor, y) in found.items():
        weights, constant = graph.linear_form(factor)
        terms = [(weight, product(switch, y)) for switch, weight in weights.items()]
        draft.replace(node, draft.sum(*terms, (constant, y)))
    return draft.result()


@on_core
def complementarity(model: Model) -> Reformulation:
    """f g = 0 holds if a binary switches off one or the other.

    It applies to each term of a zero sum whose products all have one sign. The core form writes
    the complementarity conditions and ordered sets of a .nl file as products with a binary,
    which serves as the switch.
    """
    draft, graph = Draft(model), model.graph
    candidates = {
        number: terms
        for number, row in enumerate(model.constraints)
        if (terms := _products(draft, row))
    }
    nodes = [node for terms in candidates.values() for node in terms]
    ranges = proven_ranges(model, [factor for node in nodes for factor in graph.operands[node]])
    changed = False
    for number, terms in candidates.items():
        row = model.constraints[number]
        for k, (node, allowed) in enumerate(_allowed_values(draft, row, terms, ranges), 1):
            name = row.name if len(terms) == 1 else f"{row.name}.term[{k}]"
            _separate(draft, name, node, allowed, ranges)
            draft.drop_row(number)
            changed = True
    if not changed:
        raise NotApplicable(
            "there is no complementarity condition, ordered set, row f*g = 0, "
            "or zero sum of products that are proved to have one sign"
        )
    return draft.result()


def _products(draft: Draft, row: Constraint) -> dict[ExprId, float]:
    """The terms of a row that compares a sum of products with 0; empty for any other row."""
    terms, constant = draft.graph.linear_form(row.body)
    sides = {row.lower - constant, row.upper - constant}
    only_products = all(draft.graph.operator[node] is op.MULTIPLY for node in terms)
    return terms if only_products and 0 in sides and row.lower <= row.upper else {}


def _allowed_values(
    draft: Draft, row: Constraint, terms: dict[ExprId, float], ranges: dict[ExprId, Range]
) -> Iterator[tuple[ExprId, Range]]:
    """What the row says of each product alone; nothing unless that is all it says."""
    constant = draft.graph.linear_form(row.body)[1]
    lower, upper = row.lower - constant, row.upper - constant
    signs = set()
    for node, weight in terms.items():
        f, g = (ranges[factor] for factor in draft.graph.operands[node])
        signs.add(math.copysign(1, weight) * _sign(f) * _sign(g))
    zero_sum = (signs == {1} and upper == 0) or (signs == {-1} and lower == 0)
    if zero_sum or (len(terms) == 1 and lower == upper):
        yield from ((node, Range(0.0, 0.0)) for node in terms)
    elif len(terms) == 1 and math.isinf(upper - lower):
        ((node, weight),) = terms.items()
        if any(_is_switch(draft, factor) for factor in draft.graph.operands[node]):
            yield node, Range(lower, upper) if weight > 0 else Range(-upper, -lower)


def _separate(
    draft: Draft, name: str, node: ExprId, allowed: Range, ranges: dict[ExprId, Range]
) -> None:
    """Keep a product within `allowed`, whose ends are 0 or infinite."""
    graph = draft.graph
    f, g = sorted(graph.operands[node], key=lambda factor: not _is_switch(draft, factor))

    def switch_off(label: str, factor: ExprId, switch: ExprId) -> None:
        lower, upper = (
            end if end else big_m(draft.model, factor, bound)
            for end, bound in zip(allowed[:2], ranges[factor], strict=False)
        )
        _add_switched(draft, label, factor, switch, lower, upper)

    if not _is_switch(draft, f):
        larger = graph.apply(op.GREATER, graph.apply(op.ABS, f), graph.apply(op.ABS, g))
        switch = draft.add_binary(f"{name}.first", larger)
        switch_off(f"{name}.first", f, switch)
        f, name = switch, f"{name}.second"
    switch_off(name, g, _opposite(draft, f))


def _add_switched(
    draft: Draft, name: str, node: ExprId, switch: ExprId, lower: float, upper: float
) -> None:
    """lower * switch <= node <= upper * switch, for the bounds that are finite."""
    if lower > -math.inf:
        draft.add_row(f"{name}.lower", draft.sum((1.0, node), (-lower, switch)), lower=0.0)
    if upper < math.inf:
        draft.add_row(f"{name}.upper", draft.sum((1.0, node), (-upper, switch)), upper=0.0)


def _is_switch(draft: Draft, node: ExprId) -> bool:
    lower, upper, integral = draft.ranges[node]
    return integral and lower >= 0 and upper <= 1


def _opposite(draft: Draft, switch: ExprId) -> ExprId:
    return draft.sum((-1.0, switch), constant=1.0)


def _sign(interval: Range) -> int:
    return 1 if interval.lower >= 0 else -1 if interval.upper <= 0 else 0
