"""A model as one tree sees it."""

import functools

import numpy as np

from sbb.arrays import Floats, Ints, ints
from sbb.formulation.extended import ExtendedFormulation, extend
from sbb.model.model import Model
from sbb.nlp.evaluator import Evaluator, Lifter
from sbb.options import Options
from sbb.reformulate.folding import Folding
from sbb.standard.form_kernel import FLOOR, STEP
from sbb.standard.standard_form import StandardForm
from sbb.standard.standardize import standardize
from sbb.statistics import Statistics


class Problem:
    """Nothing in it changes. Workers get a copy, so that all agree on what a column means."""

    def __init__(self, model: Model, evaluator: Evaluator, extended: ExtendedFormulation) -> None:
        self.model, self.evaluator, self.extended = model, evaluator, extended
        self.standard, self.form = extended.standard, extended.form
        self.integers = integer_columns(self.standard)
        self.box = self.standard.box()  # It holds every feasible point, however bad.

    def __reduce__(self) -> tuple[type["Problem"], tuple[Model, Evaluator, ExtendedFormulation]]:
        """A worker derives the rest for itself."""
        return Problem, (self.model, self.evaluator, self.extended)

    @functools.cached_property
    def _lifter(self) -> Lifter:
        return Lifter(self.standard, self.form.rows)

    def lift(self, point: Floats) -> Floats:
        """All columns at a point of the model; within their bounds, even where undefined."""
        return np.clip(np.nan_to_num(self._lifter(point)), *self.box)


def standardized(model: Model, folding: Folding, options: Options, stats: Statistics) -> Problem:
    """The standard form of a core model, extended by what strengthens its relaxation."""
    with stats.technique("standard form"):
        plain = standardize(model, folding)
        evaluator = Evaluator(plain)  # Ipopt does best on the model as it was written.
        return Problem(model, evaluator, extend(plain, options, stats, folding))


def integer_columns(standard: StandardForm) -> Ints:
    """The columns whose integrality has to be enforced: integer variables, steps and floors."""
    integers = [j for j, variable in enumerate(standard.variables) if variable.integer]
    return ints(integers + [term.result for term in standard.terms if term.kind in (FLOOR, STEP)])
