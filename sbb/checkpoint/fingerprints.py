"""Digests that tell whether two models, or two standard forms, are the same problem."""

import functools
import hashlib
import math

from sbb.limits import polling
from sbb.model.graph import ExprId, Graph
from sbb.model.model import Model
from sbb.operators import table as op
from sbb.standard.standard_form import StandardForm

PRIME = 2**130 - 5


def model_fingerprint(model: Model) -> str:
    """Names, start values, priorities, and how sums and products are grouped don't count.

    Checkpoints hold this of the model as read, so it must never change for the same file.
    """
    graph = model.graph
    nodes = graph.reachable(model.roots())
    digests = _evaluate_modulo_prime(graph, nodes)
    return _digest(
        (
            [_numbers(v.lower, v.upper, v.integer) for v in model.variables],
            [
                (digests[r.body], _numbers(r.lower, r.upper), r.complements)
                for r in model.constraints
            ],
            [digests[row.body] for row in model.logical_constraints],
            [_numbers(width, *members) for width, members in model.ordered_sets],
            (digests[model.objective.body], bool(model.objective.maximize)),
            sorted({digests[node] for node in nodes if graph.restricts_domain(node)}),
        )
    )


def form_fingerprint(standard: StandardForm) -> str:
    rows = [(row.linear, row.lower, row.upper) for row in standard.rows]
    return _digest((standard.one, standard.integer, rows, [tuple(t) for t in standard.terms]))


def _evaluate_modulo_prime(graph: Graph, nodes: list[ExprId]) -> dict[ExprId, int]:
    """Sums and products are exact there, and any other node takes a digest as its value."""
    values: dict[ExprId, int] = {}
    for node in polling(nodes):
        operator, data = graph.operator[node], graph.data[node]
        operands = [values[operand] for operand in graph.operands[node]]
        if operator is op.SUM or operator is op.CONSTANT:
            value = sum(_residue(c) * x for c, x in zip(data, (*operands, 1), strict=True))
        elif operator is op.MULTIPLY:
            value = math.prod(operands)
        else:
            value = int(_digest((operator.code or operator.name, operands, _numbers(*data))), 16)
        values[node] = value % PRIME
    return values


@functools.lru_cache(maxsize=1024)
def _residue(number: float) -> int:
    if not math.isfinite(number):
        return int(_digest(float(number)), 16)
    numerator, denominator = float(number).as_integer_ratio()
    return numerator * pow(denominator, -1, PRIME)


def _numbers(*values: float) -> list[float]:
    return [float(value) + 0.0 for value in values]


def _digest(content: object) -> str:
    return hashlib.sha256(repr(content).encode()).hexdigest()[:32]
