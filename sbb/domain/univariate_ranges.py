"""Bound tightening from sums of terms in one input, each taken as one function.

FBBT goes term by term, and so overestimates the range of a column like x^4 - 3 x^2. Also, a
half-bounded variable gets a finite bound where its part of the objective stays above the cutoff.
"""

import itertools
import math
from fractions import Fraction
from typing import TYPE_CHECKING

from sbb.domain.box_change import BoxChange
from sbb.envelopes.shared_subexpressions import MOST_SUBEXPRESSIONS, SharedSubexpressions
from sbb.limits import polling
from sbb.options import Options
from sbb.standard.box_kernel import narrow_column
from sbb.standard.form_kernel import OBJECTIVE, Box
from sbb.standard.standard_form import Linear
from sbb.tolerances import LEAST_BOUND_GAIN

if TYPE_CHECKING:
    from sbb.envelopes.envelope import Envelope
    from sbb.envelopes.subexpressions import Subexpression

BUDGET_SHARE, BASE_BUDGET = 0.02, 30_000

NewBounds = tuple[int, float, float]  # These are a column, and its lower and upper bound.


class UnivariateRanges:
    """It does nothing until the first round of cuts has found the subexpressions."""

    def __init__(self, shared: SharedSubexpressions, options: Options) -> None:
        self._shared = shared
        self._needs_set_up = options.uses("univariate_ranges")
        self._of_columns: list[Envelope] = []
        self._of_unbounded_inputs: list[Envelope] = []

    def tighten(self, box: Box, cutoff: float) -> BoxChange:
        """Keeps every feasible point with an objective up to the cutoff."""
        if self._needs_set_up and self._shared.are_found:
            self._set_up()
        if not (self._of_columns or self._of_unbounded_inputs):
            return BoxChange.UNCHANGED
        record = self._shared.stats.technique("univariate_ranges")
        of_inputs = [e for e in self._of_unbounded_inputs if _is_unbounded(box, e.inputs[0])]
        of_columns = self._of_columns if record.budget(BUDGET_SHARE, BASE_BUDGET) > 0 else []
        if not (of_inputs or of_columns):
            return BoxChange.UNCHANGED
        change, objective = BoxChange.UNCHANGED, self._shared.standard.rows[OBJECTIVE].linear
        with record:
            # These are generators, so that each step sees what the steps before it have gained.
            found = itertools.chain(
                (_bound_from_cutoff(envelope, objective, box, cutoff) for envelope in of_inputs),
                (_column_range(envelope, box) for envelope in of_columns),
            )
            for column, lower, upper in filter(None, found):
                if not narrow_column(self._shared.form.integer, box, column, lower, upper):
                    return BoxChange.EMPTY
                change = BoxChange.TIGHTENED
        record.count_gains(change is BoxChange.TIGHTENED)
        return change

    def _set_up(self) -> None:
        found, root = self._shared.univariate, self._shared.standard.box()
        self._of_columns = self._envelopes([e for e in found if len(e.members) == 1])
        self._of_unbounded_inputs = self._envelopes(
            [e for e in found if e.in_objective and _is_unbounded(root, e.inputs[0])]
        )
        self._needs_set_up = False

    def _envelopes(self, expressions: "list[Subexpression]") -> "list[Envelope]":
        return [self._shared.envelope(e) for e in polling(expressions[:MOST_SUBEXPRESSIONS])]


def _is_unbounded(box: Box, column: int) -> bool:
    return float(box.upper[column]) - float(box.lower[column]) == math.inf


def _column_range(envelope: "Envelope", box: Box) -> NewBounds | None:
    """Tighter bounds for the one column that the subexpression consists of, if there are any."""
    column, weight = int(envelope.members[0]), float(envelope.weights[0])
    lower, upper = float(box.lower[column]), float(box.upper[column])
    step = LEAST_BOUND_GAIN * min(upper - lower, 1e3)
    least = envelope.lower_bound(box, step * abs(weight))
    limit = math.nextafter(least / abs(weight), -math.inf)
    if not limit > (lower if weight > 0 else -upper) + step:
        return None
    return (column, min(limit, upper), upper) if weight > 0 else (column, lower, max(-limit, lower))


def _bound_from_cutoff(
    envelope: "Envelope", objective: Linear, box: Box, cutoff: float
) -> NewBounds | None:
    """Finite bounds for the half-bounded input of a part of the objective, if there are any.

    Far out, the line under that part is too steep to be a row of the LP, so it is used directly.
    """
    column = int(envelope.inputs[0])
    lower, upper = float(box.lower[column]), float(box.upper[column])
    if math.isinf(lower) == math.isinf(upper) or math.isinf(cutoff):
        return None
    end, outward = (lower, 1) if math.isinf(upper) else (upper, -1)
    intercept, _ = envelope.plane(box, box.lower if outward > 0 else box.upper, -math.inf, 0.0)
    if intercept == -math.inf:
        return None
    slope = Fraction(envelope.slope[0]) + Fraction(objective.get(column, 0.0))
    slack = Fraction(cutoff) - Fraction(intercept)
    for j in objective.keys() - {column, *envelope.members.tolist()}:
        least = box.lower[j] if objective[j] > 0 else box.upper[j]
        if math.isinf(least):
            return None
        slack -= Fraction(objective[j]) * Fraction(least)
    if slope * outward <= 0 or abs(slack / slope) > 1e300:
        return None
    limit = math.nextafter(float(slack / slope), outward * math.inf)
    return (column, end, max(limit, end)) if outward > 0 else (column, min(limit, end), end)
