"""The parts of a model that a conflict can name, and the model that some of them make."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import Literal, NamedTuple

from sbb.model.model import Constraint, Model, Objective, OrderedSet

Kind = Literal["row", "logical", "sos", "domain", "lower", "upper"]
BOUNDS = ("lower", "upper")


class Member(NamedTuple):
    """A row, a logical constraint, an ordered set, the objective's domain, or a bound."""

    kind: Kind
    position: int  # among the model's items of that kind; for a bound, the variable's
    name: str
    detail: str = ""  # for a bound, what it demands, such as ">= 1"


def members_of(model: Model) -> Iterator[Member]:
    for i, row in enumerate(model.constraints):
        yield Member("row", i, row.name)
    for i, logical in enumerate(model.logical_constraints):
        yield Member("logical", i, logical.name)
    for i, (width, indices) in enumerate(model.ordered_sets):
        yield Member("sos", i, f"the SOS{width} set of {model.variables[indices[0]].name}")
    if model.graph.partial[model.objective.body]:
        yield Member("domain", 0, model.objective.name)
    complemented = _complemented(model)
    for j, variable in enumerate(model.variables):
        remark = " (integer)" if variable.integer else ""
        if variable.lower > -math.inf and j not in complemented:
            yield Member("lower", j, variable.name, f">= {variable.lower:.10g}{remark}")
        if variable.upper < math.inf and j not in complemented:
            yield Member("upper", j, variable.name, f"<= {variable.upper:.10g}{remark}")


def _complemented(model: Model) -> set[int]:
    """These variables always keep their bounds, which give a complementarity its meaning."""
    return {row.complements for row in model.constraints if row.complements is not None}


def variables_of(model: Model, members: Iterable[Member]) -> set[int]:
    found: set[int] = set()
    roots = []
    for kind, position, *_ in members:
        if kind == "row":
            row = model.constraints[position]
            roots.append(row.body)
            found.update(() if row.complements is None else (row.complements,))
        elif kind == "logical":
            roots.append(model.logical_constraints[position].body)
        elif kind == "domain":
            roots.append(model.objective.body)
        else:
            found.update(model.ordered_sets[position].members if kind == "sos" else (position,))
    return found.union(model.graph.variables(roots))


def restricted(
    model: Model, members: Sequence[Member], every_variable: bool = False
) -> tuple[Model, list[int]]:
    """The model of these members, with no objective; and which of the variables it keeps."""

    def positions(kind: Kind) -> list[int]:
        return [member.position for member in members if member.kind == kind]

    complemented = _complemented(model)
    kept = sorted(
        range(len(model.variables))
        if every_variable
        else variables_of(model, members) | complemented
    )
    place = {j: k for k, j in enumerate(kept)}
    lower, upper = complemented.union(positions("lower")), complemented.union(positions("upper"))
    variables = tuple(
        model.variables[j]._replace(
            lower=model.variables[j].lower if j in lower else -math.inf,
            upper=model.variables[j].upper if j in upper else math.inf,
        )
        for j in kept
    )
    rows = [model.constraints[i] for i in positions("row")]
    if positions("domain"):
        rows.append(Constraint(model.objective.name, model.objective.body))
    logical = [model.logical_constraints[i] for i in positions("logical")]
    sets = [model.ordered_sets[i] for i in positions("sos")]
    roots = [*(row.body for row in rows), *(row.body for row in logical)]
    graph, copy = model.graph.extract(roots, place)
    rows = [
        Constraint(name, copy[body], least, most, None if partner is None else place[partner])
        for name, body, least, most, partner in rows
    ]
    part = Model(
        graph,
        variables,
        tuple(rows),
        Objective(model.objective.name, graph.constant(0.0)),
        tuple(row._replace(body=copy[row.body]) for row in logical),
        tuple(OrderedSet(width, tuple(place[j] for j in indices)) for width, indices in sets),
    )
    return part, kept


def nearest_first(model: Model, rows: Sequence[Member], first: Member) -> list[Member]:
    """The rows that shared variables connect to the first, in breadth-first order."""
    variables = {row: sorted(variables_of(model, [row])) for row in rows}
    users = defaultdict(list)
    for row in rows:
        for j in variables[row]:
            users[j].append(row)
    order, seen = [first], {first}
    for row in order:
        for j in variables[row]:
            order += [user for user in users[j] if user not in seen]
            seen.update(users.pop(j))
    return order
