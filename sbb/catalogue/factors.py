"""Nested products, read as lists of factors."""

import heapq
from collections.abc import Callable, Iterator

from sbb.model.graph import ExprId, Graph
from sbb.model.model import Model
from sbb.operators import table as op

Factors = dict[ExprId, float]  # exponents, which are positive integers


def products(
    model: Model, wanted: Callable[[ExprId], bool]
) -> Iterator[tuple[ExprId, Factors, ExprId]]:
    """The outermost products of a core model that have two or more wanted factors.

    Each comes with those factors, and with the product of the others.
    """
    graph = model.graph
    in_use = set(model.roots())
    for node in reversed(graph.reachable(model.roots())):
        if node not in in_use:
            continue
        if not _parts(graph, node):
            in_use.update(graph.operands[node])
            continue
        factors = _factors(graph, node)
        in_use.update(factors)
        chosen = {factor: exponent for factor, exponent in factors.items() if wanted(factor)}
        if sum(chosen.values()) >= 2:
            others = {factor: p for factor, p in factors.items() if factor not in chosen}
            yield node, chosen, _product(graph, others)


def times(graph: Graph, a: ExprId, b: ExprId) -> ExprId:
    return (
        b if graph.value(a) == 1 else a if graph.value(b) == 1 else graph.apply(op.MULTIPLY, a, b)
    )


def _parts(graph: Graph, node: ExprId) -> list[tuple[ExprId, float]]:
    operator, operands = graph.operator[node], graph.operands[node]
    if operator is op.MULTIPLY:
        return [(operand, 1.0) for operand in operands]
    if operator is op.POWER and not graph.restricts_domain(node):
        return [(operands[0], graph.data[operands[1]][0])]
    return []


def _factors(graph: Graph, root: ExprId) -> Factors:
    # Users come before operands, so a shared product is opened once, with its whole exponent.
    exponents, pending, factors = {root: 1.0}, [-root], {}
    while pending:
        node = -heapq.heappop(pending)
        parts = _parts(graph, node)
        if not parts:
            factors[node] = exponents[node]
        for part, exponent in parts:
            if part not in exponents:
                heapq.heappush(pending, -part)
            exponents[part] = exponents.get(part, 0.0) + exponent * exponents[node]
    return factors


def _product(graph: Graph, factors: Factors) -> ExprId:
    product = graph.constant(1.0)
    for base, exponent in sorted(factors.items()):
        power = base if exponent == 1 else graph.apply(op.POWER, base, graph.constant(exponent))
        product = times(graph, product, power)
    return product
