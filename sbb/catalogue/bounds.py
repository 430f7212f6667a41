"""Proven bounds on expressions: the only source of a big-M."""

import dataclasses
from collections.abc import Iterable

from sbb.catalogue.draft import Draft, NotApplicable, listed
from sbb.formulation.propagation import propagate_bounds
from sbb.model.graph import ExprId
from sbb.model.model import Constraint, Model, Variable
from sbb.model.ranges import Range
from sbb.reformulate.core import to_core
from sbb.standard.standardize import standardize
from sbb.statistics import Statistics
from sbb.tolerances import LARGEST_BIG_M


def proven_ranges(model: Model, nodes: Iterable[ExprId]) -> dict[ExprId, Range]:
    """Intervals that hold at every feasible point, for variables or nodes of a core model.

    Each node is given a variable of its own, for propagation over the rows to narrow.
    """
    scratch = Draft(model)
    variables, rows = list(model.variables), list(model.constraints)
    columns: dict[ExprId, int] = {}
    for node in dict.fromkeys(nodes):
        if (index := model.graph.index(node)) is None:
            index = len(variables)
            variables.append(Variable("", *scratch.ranges[node][:2]))
            difference = scratch.sum((1.0, node), (-1.0, model.graph.variable(index)))
            rows.append(Constraint("", difference, 0.0, 0.0))
        columns[node] = index
    probe = dataclasses.replace(model, variables=tuple(variables), constraints=tuple(rows))
    standard = standardize(to_core(probe).model)
    propagate_bounds(standard, Statistics())  # An infeasible model keeps the bounds that it has.
    return {node: Range(standard.lower[j], standard.upper[j]) for node, j in columns.items()}


def big_m(model: Model, node: ExprId, bound: float) -> float:
    """A proven bound on the node, if it is fit to be a coefficient."""
    if abs(bound) <= LARGEST_BIG_M:
        return bound
    names = listed(model, model.graph.variables([node]))
    subject = names if model.graph.index(node) is not None else f"an expression in {names}"
    side = "upper" if bound > 0 else "lower"
    raise NotApplicable(
        f"{subject} has no proven {side} bound within {LARGEST_BIG_M:g}, and sbb invents none"
    )
