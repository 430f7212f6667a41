"""The set-up of moves: which terms and rows of the tape depend on each variable."""

from typing import NamedTuple

import numpy as np

from sbb.arrays import Floats, Ints, flags, floats, ints
from sbb.heuristics.moves_kernel import OPERATIONS, Dependencies, MovingPoint
from sbb.nlp.evaluator import MOST_DERIVATIVES, Evaluator
from sbb.nlp.evaluator_kernel import Gradients, Tape, evaluate, find_sparsity
from sbb.operators.functions_kernel import ABS
from sbb.problem import Problem
from sbb.standard.form_kernel import FLOOR, LINEAR, OBJECTIVE, STEP, Box, Rows
from sbb.statistics import Statistics

OPERATION_WORK = 0.003  # of one operation, as the kernels count them
TRAIL_MOVES = 8  # The trail holds this many of the largest moves, and one entry for each place.


class _Summands(NamedTuple):
    """The entries of all sums on the tape."""

    operand: np.ndarray  # as a place
    total: np.ndarray  # the place of the sum
    coefficient: Floats


def find_dependencies(problem: Problem, stats: Statistics) -> Dependencies | None:
    """None if there are too many to store."""
    evaluator = problem.evaluator
    tape, count, first_row = evaluator.tape, evaluator.variable_count, evaluator.first_row
    if (pairs := _variables_by_place(tape, count)) is None:
        return None
    (place, variable), places = pairs, len(tape.value)
    stats.add_work(300 + 0.15 * len(place))
    operand, total, coefficient = summands = _summands(tape)
    in_constraint = _in_constraint(evaluator, summands)
    term_of = np.zeros(places, np.int32)
    term_of[tape.terms.result] = np.arange(len(tape.terms.result))
    by_variable, term_starts = _grouped(2 * variable + ~in_constraint[place], 2 * count)
    by_operand, sum_start = _grouped(operand, places)

    in_row = place >= first_row
    row, column = place[in_row] - first_row, variable[in_row]
    by_row, row_starts = _grouped(2 * row + evaluator.integer[column], 2 * (places - first_row))
    row, column = row[by_row], column[by_row]
    slope = _linear_coefficients(evaluator, summands, row, column)
    cost = np.bincount(column[row == OBJECTIVE], slope[row == OBJECTIVE], count)
    # A slope is constant if the row has no term, or if the variable is in none that it may hold.
    has_terms = np.bincount(total, operand >= count, places)[first_row:] > 0
    in_term = np.bincount(variable, ~in_row, count) > 0
    in_constraints_term = np.bincount(variable, ~in_row & in_constraint[place], count) > 0
    may_vary = np.where(row == OBJECTIVE, in_term[column], in_constraints_term[column])
    slope[has_terms[row] & may_vary] = np.nan
    sizes = np.bincount(total, np.abs(coefficient), places)[first_row:]
    lengths = np.bincount(total, minlength=places)[first_row:]

    return Dependencies(
        box=Box(problem.box.lower[:count], problem.box.upper[:count]),
        integer=evaluator.integer,
        term_start=term_starts[::2].copy(),
        objective_start=term_starts[1::2].copy(),
        term=term_of[place[by_variable]],
        most_terms=int(np.diff(term_starts[::2]).max()),
        sum_start=sum_start,
        sum_place=ints(total[by_operand]),
        coefficient=coefficient[by_operand],
        in_constraint=in_constraint,
        rows=Rows(row_starts[::2].copy(), ints(column), slope, evaluator.lower, evaluator.upper),
        integer_start=row_starts[1::2].copy(),
        scale=np.where(lengths > 0, sizes / np.maximum(lengths, 1), 1.0),
        cost=floats(cost),
    )


def moving_point(
    evaluator: Evaluator, dependencies: Dependencies, x: Floats, kept: np.ndarray | bool = True
) -> MovingPoint:
    """The point of the box that is nearest to x, with integers rounded. Only `kept` rows count."""
    count, places = evaluator.variable_count, len(evaluator.tape.value)
    tape = evaluator.tape._replace(value=np.zeros(places))
    rounded = np.where(dependencies.integer, np.rint(x[:count]), x[:count])
    tape.value[:count] = np.clip(rounded, *dependencies.box)
    evaluate(tape, False)
    capacity = places + TRAIL_MOVES * (dependencies.most_terms + 1)
    return MovingPoint(
        tape,
        evaluator.first_row,
        row_lower=np.where(kept, evaluator.lower, -np.inf),
        row_upper=np.where(kept, evaluator.upper, np.inf),
        weight=np.ones(len(evaluator.lower)),
        pending=np.zeros(places),
        trail_place=np.empty(capacity, np.int32),
        trail_value=np.empty(capacity),
        trail_variable=np.empty(capacity, np.int32),
        counts=np.zeros(2, np.int32),
    )


def settle(point: MovingPoint, stats: Statistics) -> None:
    """Count the work of the moves so far, and clear the errors that their updates have left."""
    evaluate(point.tape, False)
    operations = int(point.counts[OPERATIONS]) + len(point.tape.rows.value) + 4 * len(point.pending)
    stats.add_work(20 + OPERATION_WORK * operations)
    point.counts[OPERATIONS] = 0


def _variables_by_place(tape: Tape, count: int) -> tuple[np.ndarray, np.ndarray] | None:
    """Each pair of a term's result and a variable that it depends on, in the order of the terms."""
    # A jump has no gradient, but it depends on its argument like any function.
    kind, result = tape.terms.kind, tape.terms.result
    terms = tape.terms._replace(kind=ints(np.where((kind == FLOOR) | (kind == STEP), ABS, kind)))
    start, end = np.zeros(len(tape.value), np.int32), np.zeros(len(tape.value), np.int32)
    variable = np.empty(count + MOST_DERIVATIVES, np.int32)
    gradients = Gradients(start, end, variable, np.empty(count), np.zeros(count))
    if not find_sparsity(tape._replace(terms=terms), gradients):
        return None
    place = np.repeat(result.astype(np.int64), (end - start)[result])
    return place, variable[count : count + len(place)].astype(np.int64)


def _summands(tape: Tape) -> _Summands:
    terms, rows, _ = tape
    is_sum = terms.kind == LINEAR
    place_of_row = np.full(len(rows.lower), -1)
    place_of_row[terms.row[is_sum]] = terms.result[is_sum]
    total = np.repeat(place_of_row, np.diff(rows.start))
    kept = (total >= 0) & (total != rows.column)
    return _Summands(rows.column[kept], total[kept], rows.value[kept])


def _linear_coefficients(
    evaluator: Evaluator, summands: _Summands, row: np.ndarray, column: np.ndarray
) -> Floats:
    """The coefficient of each variable in its row; zero if it is only in the row's terms."""
    count, (operand, total, coefficient) = evaluator.variable_count, summands
    is_linear = (total >= evaluator.first_row) & (operand < count)
    wanted = (total[is_linear] - evaluator.first_row) * count + operand[is_linear]
    keys, found = row * count + column, np.zeros(len(row))
    order = np.argsort(keys)
    found[order[np.searchsorted(keys[order], wanted)]] = coefficient[is_linear]
    return found


def _in_constraint(evaluator: Evaluator, summands: _Summands) -> np.ndarray:
    """For each place, whether a constraint depends on it."""
    terms = evaluator.tape.terms
    is_curved = terms.kind != LINEAR
    operands = np.concatenate([summands.operand, terms.left[is_curved], terms.right[is_curved]])
    results = np.concatenate([summands.total, terms.result[is_curved], terms.result[is_curved]])
    found = flags(np.arange(len(evaluator.tape.value)) > evaluator.first_row)
    while (new := found[results] & ~found[operands]).any():
        found[operands[new]] = True
    return found


def _grouped(groups: np.ndarray, count: int) -> tuple[np.ndarray, Ints]:
    """The order that sorts entries by their groups, and where each group then starts."""
    order = np.argsort(groups, kind="stable")
    return order, ints(np.searchsorted(groups[order], np.arange(count + 1)))
