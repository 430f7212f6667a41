"""Passes on the objective and on whole rows. They take any model, and leave its terms alone."""

import math
from collections.abc import Callable, Mapping, Sequence

from sbb.catalogue.draft import Draft, NotApplicable
from sbb.model.model import Constraint, Model, Variable
from sbb.operators import table as op
from sbb.operators.rounding import sum_up
from sbb.reformulate.reformulation import Reformulation


def objective_direction(model: Model) -> Reformulation:
    """min f = -max -f: the same points are optimal, and the value changes its sign."""
    draft = Draft(model)
    _, body, maximize = model.objective
    draft.set_objective(
        model.objective._replace(body=draft.sum((-1.0, body)), maximize=not maximize)
    )
    return draft.result()


def constraint_sense(model: Model, rows: Sequence[int] = ()) -> Reformulation:
    draft = Draft(model)
    for row in _take(draft, rows, _is_inequality, "an inequality"):
        draft.add_row(row.name, draft.sum((-1.0, row.body)), -row.upper, -row.lower)
    return draft.result()


def equations_to_inequalities(model: Model, rows: Sequence[int] = ()) -> Reformulation:
    draft = Draft(model)
    for row in _take(draft, rows, lambda row: row.lower == row.upper, "an equation"):
        draft.add_row(f"{row.name}.lower", row.body, lower=row.lower)
        draft.add_row(f"{row.name}.upper", row.body, upper=row.upper)
    return draft.result()


def slacks(model: Model, rows: Sequence[int] = ()) -> Reformulation:
    draft = Draft(model)
    for row in _take(draft, rows, _is_inequality, "an inequality"):
        sign, side = (1.0, row.upper) if row.upper < math.inf else (-1.0, row.lower)
        slack = draft.add_variable(
            Variable(f"{row.name}.slack", 0.0, sum_up(row.upper, -row.lower)),
            draft.sum((-sign, row.body), constant=sign * side),
        )
        draft.add_row(row.name, draft.sum((1.0, row.body), (sign, slack)), side, side)
    return draft.result()


def feasibility_to_optimisation(model: Model) -> Reformulation:
    """Minimise the largest violation of a row, which is 0 exactly at the feasible points."""
    graph, objective = model.graph, model.objective
    if graph.variables([objective.body]):
        raise NotApplicable(f"the model already has an objective, {objective.name}")
    draft = Draft(model)
    violation = graph.variable(len(model.variables))
    excesses = [graph.constant(0.0)]
    for row in _take(draft, (), _has_side, "an equation or inequality"):
        if row.lower > -math.inf:
            eased = draft.sum((1.0, row.body), (1.0, violation))
            draft.add_row(f"{row.name}.lower", eased, lower=row.lower)
            excesses.append(draft.sum((-1.0, row.body), constant=row.lower))
        if row.upper < math.inf:
            eased = draft.sum((1.0, row.body), (-1.0, violation))
            draft.add_row(f"{row.name}.upper", eased, upper=row.upper)
            excesses.append(draft.sum((1.0, row.body), constant=-row.upper))
    draft.add_variable(Variable("_violation", 0.0), graph.apply(op.MAX, *excesses))
    penalty = -1.0 if objective.maximize else 1.0
    body = draft.sum((1.0, objective.body), (penalty, violation))
    draft.set_objective(objective._replace(body=body))
    return draft.result()


def lagrangian(model: Model, multipliers: Mapping[int, float]) -> Reformulation:
    """Drop rows, and charge the objective multiplier * (body - side) for each.

    A positive multiplier goes with the upper side and a negative one with the lower, so at a
    feasible point no charge is positive.
    """
    draft = Draft(model)
    sense = -1.0 if model.objective.maximize else 1.0
    terms, constants = [(1.0, model.objective.body)], []
    for index, multiplier in multipliers.items():
        row = model.constraints[index]
        draft.drop_row(index)
        if not multiplier:
            continue
        sign, which, side = (
            ("positive", "upper", row.upper) if multiplier > 0 else ("negative", "lower", row.lower)
        )
        if not math.isfinite(multiplier * side):
            raise NotApplicable(
                f"a {sign} multiplier needs a finite {which} side, and {row.name} has none"
            )
        terms.append((sense * multiplier, row.body))
        constants.append(-sense * multiplier * side)
    body = draft.sum(*terms, constant=math.fsum(constants))
    draft.set_objective(model.objective._replace(body=body))
    return draft.result()


def _has_side(row: Constraint) -> bool:
    return math.isfinite(row.lower) or math.isfinite(row.upper)


def _is_inequality(row: Constraint) -> bool:
    return row.lower < row.upper and _has_side(row)


def _take(
    draft: Draft, named: Sequence[int], fits: Callable[[Constraint], bool], kind: str
) -> list[Constraint]:
    """Remove and return the rows that are named, or else all that fit."""
    rows = draft.model.constraints
    chosen = named or [index for index, row in enumerate(rows) if fits(row)]
    if not chosen:
        raise NotApplicable(f"no row is {kind}")
    for index in chosen:
        if not fits(rows[index]):
            raise NotApplicable(f"{rows[index].name} is not {kind}")
        draft.drop_row(index)
    return [rows[index] for index in chosen]
