"""A sum of terms in one input bounds its column, and with a cutoff also that input."""

import math

import numpy as np
import pytest

from sbb.domain.box_change import BoxChange
from sbb.domain.univariate_ranges import UnivariateRanges
from sbb.envelopes.shared_subexpressions import SharedSubexpressions
from sbb.operators import table as op
from sbb.options import Options
from sbb.reformulate.core import to_core
from sbb.result import Status
from sbb.standard.sides import with_sides
from sbb.standard.standardize import standardize
from sbb.statistics import Statistics
from tests.fuzz.curves import SUBEXPRESSION_CUTS
from tests.support.judging import checked_solve
from tests.support.sketch import Sketch


def test_a_factor_in_one_variable_gets_its_range():
    sketch = Sketch()
    x, y = sketch.variable(-2, 2), sketch.variable(1, 2)
    model = sketch.model(y * (x**4 - 3 * x**2 + sketch.apply(op.SIN, x)))
    result = checked_solve(model, disable=tuple(SUBEXPRESSION_CUTS))
    assert result.statistics["univariate_ranges"]["gains"] > 0
    assert result.objective == pytest.approx(-6.3946, abs=1e-2)


def test_functions_on_a_half_line_are_bounded():
    sketch = Sketch()
    x = sketch.variable(0)
    rising = checked_solve(sketch.model(sketch.apply(op.EXP, x) - 3 * x**2), np.array([2.83]))
    fading = checked_solve(sketch.model(x * sketch.apply(op.EXP, -x), maximize=True), np.ones(1))
    assert rising.status is fading.status is Status.OPTIMAL
    assert rising.objective == pytest.approx(-7.0813, abs=1e-3)
    assert fading.objective == pytest.approx(1 / math.e, abs=1e-4)


def test_the_cutoff_bounds_a_variable_once_the_subexpressions_are_found():
    sketch = Sketch()
    x = sketch.variable(4)
    standard = standardize(to_core(sketch.model(sketch.apply(op.EXP, x) - 3 * x**2)).model)
    shared = SharedSubexpressions(standard, with_sides(standard), Statistics())
    ranges, box = UnivariateRanges(shared, Options()), standard.box()
    cutoff = math.exp(5) - 75 + 1e-9  # The objective rises, and reaches this at x = 5.
    assert ranges.tighten(box, cutoff) is BoxChange.UNCHANGED
    shared.find()
    assert ranges.tighten(box, cutoff) is BoxChange.TIGHTENED
    assert 5 <= box.upper[0] < 7
