"""Absolute values, maxima and minima, rewritten without their kinks."""

import math
from collections import defaultdict

from sbb.catalogue.bounds import proven_ranges
from sbb.catalogue.draft import Draft, NotApplicable, on_core
from sbb.model.graph import ExprId, Graph
from sbb.model.model import Model, Variable
from sbb.operators import table as op
from sbb.reformulate.reformulation import Reformulation
from sbb.standard.form_kernel import OVER, UNDER
from sbb.standard.sides import OPPOSITE
from sbb.standard.sides_kernel import BOTH

_ADVICE = "; if an equation defines the objective, apply presolve first"


@on_core
def absolute_values(model: Model) -> Reformulation:
    """|f| = p + n, where f = p - n and p n = 0."""
    graph = model.graph
    nodes = [node for node in graph.reachable(model.roots()) if graph.operator[node] is op.ABS]
    if not nodes:
        raise NotApplicable("there is no absolute value whose argument can take both signs")
    return _split(model, nodes, complementary=True)


@on_core
def minimised_absolute_values(model: Model) -> Reformulation:
    """Without p n = 0, p + n may exceed |f|. That gains nothing where smaller is always better."""
    nodes = _only_pushed_down(model, op.ABS)
    if not nodes:
        raise NotApplicable(f"no absolute value is only minimised or bounded above{_ADVICE}")
    return _split(model, nodes, complementary=False)


@on_core
def min_max(model: Model) -> Reformulation:
    """A maximum that is only pushed down becomes a variable above each of its operands.

    The core form writes min(a, b) as -max(-a, -b), so this covers max-min too.
    """
    draft, graph = Draft(model), model.graph
    nodes = set(_only_pushed_down(model, op.MAX))
    if not nodes:
        raise NotApplicable(
            f"no maximum is only minimised or bounded above, nor a minimum the reverse{_ADVICE}"
        )
    outermost = nodes.intersection(model.roots())
    for user in graph.reachable(model.roots()):
        if user not in nodes:
            outermost.update(nodes.intersection(graph.operands[user]))
    for count, node in enumerate(sorted(outermost), 1):
        name = f"_max[{count}]"
        top = draft.add_variable(Variable(name), node)
        draft.replace(node, top)
        for k, operand in enumerate(_candidates(graph, node), 1):
            draft.add_row(f"{name}.above[{k}]", draft.sum((1.0, top), (-1.0, operand)), lower=0.0)
    return draft.result()


def _split(model: Model, nodes: list[ExprId], complementary: bool) -> Reformulation:
    draft, graph = Draft(model), model.graph
    ranges = proven_ranges(model, [graph.operands[node][0] for node in nodes])
    for count, node in enumerate(nodes, 1):
        name, (argument,) = f"_abs[{count}]", graph.operands[node]
        lower, upper, _ = ranges[argument]
        positive, negative = (
            draft.add_variable(
                Variable(f"{name}.{part}", 0.0, max(0.0, most)),
                graph.apply(op.MAX, draft.sum((sign, argument)), draft.algebra.zero),
            )
            for part, sign, most in (("positive", 1.0, upper), ("negative", -1.0, -lower))
        )
        draft.replace(node, draft.sum((1.0, positive), (1.0, negative)))
        draft.add_row(name, draft.sum((1.0, argument), (-1.0, positive), (1.0, negative)), 0.0, 0.0)
        if complementary:
            draft.add_row(f"{name}.one_part", graph.apply(op.MULTIPLY, positive, negative), 0, 0)
    return draft.result()


def _only_pushed_down(model: Model, operator: op.Operator) -> list[ExprId]:
    """The nodes of this operator that no row, nor the objective, would like to be larger."""
    graph = model.graph
    sides: dict[ExprId, int] = defaultdict(int)
    sides[model.objective.body] = OVER if model.objective.maximize else UNDER
    for row in model.constraints:
        sides[row.body] |= UNDER * (row.upper < math.inf) | OVER * (row.lower > -math.inf)
    nodes = graph.reachable(model.roots())
    for node in reversed(nodes):
        for k, operand in enumerate(graph.operands[node]):
            if graph.operator[node] is op.SUM:
                sides[operand] |= sides[node] if graph.data[node][k] > 0 else OPPOSITE[sides[node]]
            else:
                sides[operand] |= sides[node] if graph.operator[node] is op.MAX else BOTH
    return [node for node in nodes if graph.operator[node] is operator and not sides[node] & OVER]


def _candidates(graph: Graph, root: ExprId) -> list[ExprId]:
    """The operands of a maximum, with the maxima among them opened."""
    found, seen = [root], {root}
    for node in found:
        if graph.operator[node] is op.MAX:
            found += [operand for operand in graph.operands[node] if operand not in seen]
            seen.update(graph.operands[node])
    return sorted(node for node in found if graph.operator[node] is not op.MAX)
