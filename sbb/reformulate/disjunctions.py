"""Ordered sets and complementarity as products with new binaries.

No big-M is chosen here: the relaxation of binary * x = 0 draws one from proven bounds on x, and
branching on the binary does the rest.
"""

import math

from sbb.limits import polling
from sbb.model.graph import ExprId
from sbb.model.model import OrderedSet, Variable
from sbb.operators import table as op
from sbb.reformulate.builder import Builder


def add_ordered_set(builder: Builder, name: str, ordered_set: OrderedSet) -> None:
    """Choose one window of neighbours, and switch off each member outside it."""
    graph, algebra = builder.graph, builder.algebra
    width, members = ordered_set.width, [graph.variable(k) for k in ordered_set.members]
    if len(members) <= width:
        return
    chosen = _first_heaviest_window(builder, members, width)
    if width == 1:
        off = [
            builder.add_binary(f"{name}.off[{k + 1}]", graph.apply(op.NOT, value))
            for k, value in enumerate(chosen)
        ]
        builder.add_row(name, algebra.add(*off), len(off) - 1.0, len(off) - 1.0)
    else:
        windows = [builder.add_binary(f"{name}.window[{k + 1}]", v) for k, v in enumerate(chosen)]
        builder.add_row(name, algebra.add(*windows), 1.0, 1.0)
        off = []
        for k in polling(range(len(members))):
            covered = algebra.add(*windows[max(k - width + 1, 0) : k + 1])
            off.append(builder.add_binary(f"{name}.off[{k + 1}]", graph.apply(op.NOT, covered)))
            builder.add_row(f"{name}.cover[{k + 1}]", algebra.add(off[k], covered), 1.0, 1.0)
    for k, member in enumerate(members):
        builder.add_row(f"{name}.zero[{k + 1}]", algebra.multiply(off[k], member), 0.0, 0.0)


def _first_heaviest_window(builder: Builder, members: list[ExprId], width: int) -> list[ExprId]:
    """For each window, an expression that tells whether a point's nonzeros lie in it."""
    graph = builder.graph
    sizes = [graph.apply(op.ABS, member) for member in members]
    weights = [builder.algebra.add(*sizes[k : k + width]) for k in range(len(sizes) - width + 1)]
    heaviest = graph.apply(op.MAX, *weights)
    chosen, found = [], builder.algebra.zero
    for weight in weights:
        is_heaviest = graph.apply(op.EQUAL, weight, heaviest)
        chosen.append(graph.apply(op.GREATER, is_heaviest, found))
        found = graph.apply(op.ANY, found, is_heaviest)
    return chosen


def add_complementarity(
    builder: Builder, name: str, body: ExprId, index: int, variable: Variable
) -> None:
    """The body may be positive only at the variable's lower bound, negative only at its upper."""
    graph, algebra = builder.graph, builder.algebra
    if variable.lower == variable.upper:
        return
    if variable.lower == -math.inf and variable.upper == math.inf:
        builder.add_row(name, body, 0.0, 0.0)
        return
    switches = []
    for side, bound, sign in ("lower", variable.lower, 1.0), ("upper", variable.upper, -1.0):
        excess = algebra.scale(body, sign)
        if math.isfinite(bound):
            distance = algebra.scale(graph.variable(index), sign, -sign * bound)
            at_bound = builder.add_binary(
                f"{name}.at_{side}", graph.apply(op.GREATER, excess, distance)
            )
            builder.add_row(f"{name}.at_{side}", algebra.multiply(at_bound, distance), 0.0, 0.0)
            excess = algebra.multiply(algebra.scale(at_bound, -1.0, 1.0), excess)
            switches.append(at_bound)
        builder.add_row(f"{name}.sign_{side}", excess, upper=0.0)
    if len(switches) == 2:
        builder.add_row(f"{name}.one_bound", algebra.add(*switches), upper=1.0)
