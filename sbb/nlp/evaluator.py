"""The objective and constraints of a standard form, as functions of the model's variables."""

import functools
import math

import numpy as np

from sbb.arrays import Flags, Floats, Ints, flags, ints
from sbb.nlp.evaluator_kernel import Gradients, Tape, evaluate, find_sparsity, hessian, quick_check
from sbb.standard.form_kernel import FLOOR, LINEAR, STEP, Rows, Terms
from sbb.standard.standard_form import Role, StandardForm
from sbb.standard.used_terms_kernel import keep_used_terms

MOST_DERIVATIVES = 4_000_000  # This limits the entries of all gradients, and those of the Hessian.


class Evaluator:
    """The tape of a form. Its value `first_row` is the objective, and the constraints follow."""

    def __init__(self, standard: StandardForm) -> None:
        form = standard.flatten()
        rows = form.rows
        self.variable_count = standard.one + 1
        self.first_row = len(standard.lower)
        kept = standard.rows_with_role(Role.OBJECTIVE) | standard.rows_with_role(Role.CONSTRAINT)
        self.row_numbers = ints(np.flatnonzero(kept))
        self.lower, self.upper = rows.lower[self.row_numbers], rows.upper[self.row_numbers]
        self.upper[0] = math.inf
        self.integer = flags(standard.integer[: self.variable_count])
        used = np.zeros(self.first_row, np.bool_)
        used[rows.column[np.repeat(kept, np.diff(rows.start))]] = True
        is_needed = ~standard.implied_terms()
        keep_used_terms(form, used, is_needed)
        is_jump = (form.terms.kind == FLOOR) | (form.terms.kind == STEP)
        self.jumps = [standard.terms[t] for t in np.flatnonzero(is_needed & is_jump).tolist()]
        terms = _with_sums(_selected(form.terms, is_needed), self.row_numbers, self.first_row)
        self.tape = Tape(terms, rows, np.zeros(self.first_row + len(self.row_numbers)))

    def quick_check(self, x: Floats) -> tuple[float, float]:
        """The objective and the largest violation, with integers rounded. It proves nothing."""
        violation = quick_check(self.tape, x, self.integer, self.lower, self.upper)
        return self.tape.value[self.first_row], violation

    @functools.cached_property
    def gradients(self) -> Gradients | None:
        """None if they would be too large to store."""
        length = len(self.tape.value)
        capacity = 4 * (length + len(self.tape.rows.value))
        for size in (capacity, 8 * capacity, capacity + MOST_DERIVATIVES):
            start, end = np.zeros(length, np.int32), np.zeros(length, np.int32)
            workspace = np.zeros(self.variable_count)
            gradients = Gradients(start, end, np.zeros(size, np.int32), np.zeros(size), workspace)
            if find_sparsity(self.tape, gradients):
                return gradients
        return None

    @functools.cached_property
    def hessian_layout(self) -> tuple[Ints, Ints, Ints] | None:
        """The rows and columns of the lower triangle, and each contribution's slot among them."""
        assert self.gradients is not None
        positions = np.empty(MOST_DERIVATIVES)  # Pages that are never touched cost nothing.
        count = hessian(
            self.tape, self.gradients, np.zeros(len(self.tape.value)), ints([]), positions
        )
        if count > MOST_DERIVATIVES:
            return None
        distinct, slots = np.unique(positions[:count].astype(np.int64), return_inverse=True)
        rows, columns = np.divmod(distinct, self.variable_count)
        return ints(rows), ints(columns), ints(slots)


class Lifter:
    """Gives every column of a form its value at a point of the model."""

    def __init__(self, standard: StandardForm, rows: Rows) -> None:
        self._terms = _selected(standard.flatten().terms, ~standard.implied_terms())
        self._rows, self._one = rows, standard.one
        self._columns = len(standard.lower)

    def __call__(self, point: Floats) -> Floats:
        values = np.ones(self._columns)
        values[: self._one] = point[: self._one]
        evaluate(Tape(self._terms, self._rows, values), False)
        return values


def _selected(terms: Terms, chosen: Flags) -> Terms:
    return Terms._make(field[chosen] for field in terms)


def _with_sums(terms: Terms, rows: Ints, first_result: int) -> Terms:
    """The terms, and then one for the sum of each of these rows."""
    count = len(terms.kind)
    joined = Terms._make(np.append(field, np.zeros(len(rows), field.dtype)) for field in terms)
    joined.kind[count:], joined.row[count:] = LINEAR, rows
    joined.result[count:] = first_result + np.arange(len(rows))
    return joined
