"""Digests that tell whether two models, or two standard forms, are the same problem."""

import hashlib

from sbb.limits import polling
from sbb.model import operators as op
from sbb.model.model import Model
from sbb.reformulate.standard_form import StandardForm


def model_fingerprint(model: Model) -> str:
    """Names, start values, priorities and the numbering of nodes don't count.

    Checkpoints hold this of the model as read, so it must never change for the same file.
    """
    graph = model.graph
    digests: dict[int, str] = {}
    for node in polling(graph.reachable(model.roots())):
        operator, data = graph.operator[node], _numbers(*graph.data[node])
        operands: list[object] = [digests[operand] for operand in graph.operands[node]]
        if operator is op.SUM:
            operands, data = [*sorted(zip(operands, data, strict=False))], data[-1:]
        digests[node] = _digest((operator.code or operator.name, operands, data))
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
        )
    )


def form_fingerprint(standard: StandardForm) -> str:
    rows = [(row.linear, row.lower, row.upper) for row in standard.rows]
    return _digest((standard.one, standard.integer, rows, [tuple(t) for t in standard.terms]))


def _numbers(*values: float) -> list[float]:
    return [float(value) + 0.0 for value in values]


def _digest(content: object) -> str:
    return hashlib.sha256(repr(content).encode()).hexdigest()[:32]
