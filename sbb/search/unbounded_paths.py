"""Prove that the objective has no bound: along a ray, or towards a pole."""

import itertools
import math
import sys
from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from sbb.arrays import Floats
from sbb.limits import polling
from sbb.model.asymptotics import (
    CONSTANT,
    INVERSE,
    LINEAR,
    Expansion,
    Path,
    affine_variables,
    diverges,
    solved_for,
    stays_within,
)
from sbb.model.model import Constraint, Model
from sbb.nlp.evaluator import Evaluator
from sbb.operators.fraction_intervals import point
from sbb.problem import Problem
from sbb.statistics import Statistics

PathVariables = dict[int, Expansion]  # These are the variables that move along a path.

MOST_PATHS = 60
SHARE, BASE_BUDGET = 0.05, 300_000
NODE_WORK = 60  # This is the work of one node's expansion.
LARGEST_DENOMINATOR = 1000  # A direction is rounded to fractions with at most this denominator.


def has_unbounded_path(
    problem: Problem, start: Floats, far_point: Floats, stats: Statistics
) -> bool:
    """Paths begin at `start`, a feasible point. An LP's `far_point` hints at a direction."""
    model = problem.model
    record = stats.technique("unbounded paths")
    deadline = stats.work + record.budget(SHARE, BASE_BUDGET)
    # Equations move other variables too, which the cheap filter would miss.
    has_equations = any(row.lower == row.upper for row in model.constraints)
    with record:
        for moving_variables in itertools.islice(_candidates(model, start, far_point), MOST_PATHS):
            if stats.work > deadline:
                break
            if has_equations or _seems_to_fall(problem.evaluator, start, moving_variables):
                if is_unbounded_along(model, start, moving_variables, stats):
                    record.count_gains()
                    return True
    return False


def is_unbounded_along(
    model: Model, start: Floats, moving_variables: PathVariables, stats: Statistics
) -> bool:
    """Whether, from some point on, the path is exactly feasible and the objective has no bound.

    The start may meet the rows that don't move only within the tolerance. Then the path has to
    serve for all values of those rows' variables, as it is not known which meet them exactly.
    """
    resting: PathVariables = {j: {CONSTANT: point(x)} for j, x in enumerate(start.tolist())}
    if _proves(model, resting, moving_variables, list(model.constraints), set(), stats):
        return True
    moving_rows, held = [], set[int]()
    for row in model.constraints:
        variables = model.graph.variables([row.body])
        if moving_variables.keys().isdisjoint(variables):
            held.update(variables)
        else:
            moving_rows.append(row)
    largest = sys.float_info.max
    for j in held:
        _, lower, upper, *_ = model.variables[j]
        resting[j] = {CONSTANT: (Fraction(max(lower, -largest)), Fraction(min(upper, largest)))}
    return bool(held) and _proves(model, resting, moving_variables, moving_rows, held, stats)


def _proves(
    model: Model,
    resting: PathVariables,
    moving_variables: PathVariables,
    rows: list[Constraint],
    held: set[int],
    stats: Statistics,
) -> bool:
    variables = resting | moving_variables
    rows = _solve_equations(model, variables, set(moving_variables), rows, set(held), stats)
    path = Path(model.graph, variables)
    objective = path[model.objective.body]
    proved = (
        objective is not None
        and diverges(objective, 1 if model.objective.maximize else -1)
        and all(stays_within(variables[j], *x[1:3]) for j, x in enumerate(model.variables))
        and all(stays_within(path[row.body], row.lower, row.upper) for row in rows)
    )
    stats.add_work(NODE_WORK * len(path.known) + 5 * len(variables))
    return proved


def _solve_equations(
    model: Model,
    variables: PathVariables,
    moving: set[int],
    rows: list[Constraint],
    held: set[int],
    stats: Statistics,
) -> list[Constraint]:
    """Let a variable of each equation follow the others, and return the rows that remain to check.

    The variables of an equation are held from then on, so that no later one undoes it.
    """
    graph, remaining = model.graph, []
    for row in polling(rows):
        used = set(graph.variables([row.body])) if row.lower == row.upper else set()
        solution = None
        if not used.isdisjoint(moving):
            stats.add_work(3 * NODE_WORK * len(graph.reachable([row.body])))
            free = [
                j
                for j in affine_variables(graph, row.body) - held
                if not model.variables[j].integer
            ]
            held |= used
            if free:
                j = max(
                    free,
                    key=lambda j: (
                        model.variables[j].upper - model.variables[j].lower,
                        j not in moving,
                        j,
                    ),
                )
                solution = solved_for(graph, variables, row.body, row.lower, j)
        if solution is None:
            remaining.append(row)
        else:
            variables[j] = solution
            moving.add(j)
    return remaining


def _candidates(model: Model, start: Floats, towards: Floats) -> Iterator[PathVariables]:
    """Rays along unbounded variables, together and alone; then approaches to zero and to bounds.

    Directions are rational, so the integers are integral for ever larger values of the parameter.
    """
    lower, upper = (np.array([x[side] for x in model.variables]) for side in (1, 2))

    def ray(direction: dict[int, float]) -> PathVariables:
        return {
            j: {CONSTANT: point(start[j]), LINEAR: point(slope)}
            for j, d in direction.items()
            if (slope := Fraction(d).limit_denominator(LARGEST_DENOMINATOR))
        }

    step = np.nan_to_num(towards[: len(start)] - start)
    step[~np.where(step > 0, upper == math.inf, lower == -math.inf)] = 0.0
    if step.any():
        for direction in (step / np.abs(step).max(), np.sign(step)):
            yield ray(dict(enumerate(direction.tolist())))
    for sign, side in ((1.0, upper), (-1.0, -lower)):
        for j in np.flatnonzero(side == math.inf).tolist():
            yield ray({j: sign})
    continuous = [j for j, variable in enumerate(model.variables) if not variable.integer]
    for poles in (np.zeros(len(start)), lower, upper):
        for j, sign in itertools.product(continuous, (1, -1)):
            inward = (
                lower[j] <= poles[j] < upper[j] if sign > 0 else lower[j] < poles[j] <= upper[j]
            )
            if inward and math.isfinite(poles[j]):
                yield {j: {CONSTANT: point(poles[j]), INVERSE: point(sign)}}


def _seems_to_fall(evaluator: Evaluator, start: Floats, moving_variables: PathVariables) -> bool:
    """A cheap filter: it evaluates two points of the path in floating point."""
    size = float(np.abs(start[list(moving_variables)]).max(initial=1.0))
    values = []
    for t in (1e3 * size, 1e9 * size):
        x = np.append(start, 1.0)
        for j, terms in moving_variables.items():
            offset, slope, inverse = (
                float(terms.get(k, (0,))[0]) for k in (CONSTANT, LINEAR, INVERSE)
            )
            x[j] = offset + slope * t + inverse * size * size / t
        values.append(evaluator.quick_check(x)[0])
    return values[1] < values[0] or not math.isfinite(values[1])
