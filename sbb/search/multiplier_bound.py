"""A dual bound from the multipliers of one local solve, which ends the search of a convex model.

The rows, and an estimator of each term at the local optimum, are summed with the weights that the
multipliers and the chain rule give. That sum is bounded like the duals of any LP, so the bound
holds whatever the local solver got wrong, and also for a model that is not convex. It meets the
optimum if each term is convex on the side that its weight asks for. This includes a convex function
that an equation ties to the objective, which the rules of sbb/standard/sides.py take for nonconvex.
"""

import math

import numpy as np

from sbb.arrays import Floats
from sbb.heuristics.incumbent import Incumbent
from sbb.lp.interval_array_kernel import IntervalArray
from sbb.lp.relaxation import FREE_COLUMN
from sbb.lp.row_buffer import empty_buffer
from sbb.lp.safe_bounds_kernel import Duals, safe_bound
from sbb.problem import Problem
from sbb.search.debug_point import DebugPoint
from sbb.search.multiplier_bound_kernel import weighted_rows
from sbb.standard.form_kernel import Box
from sbb.standard.standard_form import Role
from sbb.statistics import Statistics
from sbb.tolerances import LARGEST_INEXACT_MULTIPLIER


def multiplier_bound(
    problem: Problem,
    box: Box,
    cost: Floats,
    x: Floats,
    multipliers: Floats,
    incumbent: Incumbent,
    debug: DebugPoint,
    stats: Statistics,
) -> float:
    """A lower bound on cost'x over the feasible points of the box; -inf if nothing is proved.

    x has all columns at the local optimum, and `multipliers` are those of `problem.evaluator`.
    """
    form, columns = problem.form, len(cost)
    terms = len(form.terms.kind)
    rows, entries = len(form.rows.lower) + terms, len(form.rows.value) + 3 * terms
    buffer, weights = empty_buffer(rows, entries), np.zeros(rows)
    duals = Duals(np.zeros(rows), IntervalArray(*np.zeros((2, columns))), np.zeros(columns))
    with stats.technique("multiplier_bound") as record:
        weighted_rows(
            form, box, x, _of_form_rows(problem, multipliers), cost.copy(), buffer, weights
        )
        bound, exact = safe_bound(buffer, cost, box, weights, np.ones(rows), 1.0, 0.0, duals)
        stats.add_work(50 + 0.5 * rows + 0.05 * entries)
    if not exact:
        if np.abs(weights).max() > LARGEST_INEXACT_MULTIPLIER * np.abs(cost).max():
            return -math.inf
        stats.count_tolerance_step(FREE_COLUMN)
    debug.after_bounding("the local solve's multipliers", buffer, bound, incumbent.cutoff)
    record.count_gains(bound >= incumbent.target)
    return bound


def _of_form_rows(problem: Problem, multipliers: Floats) -> Floats:
    """The extended form keeps the model's rows in their order, ahead of the rows that it adds."""
    rows = problem.standard.rows
    numbers = [i for i, row in enumerate(rows) if row.role is not Role.DEFINITION]
    extended = np.zeros(len(rows))
    extended[numbers[: len(multipliers)]] = multipliers
    return extended
