"""If the objective only takes values a step apart, bounds round up and cutoffs round down."""

import math
from fractions import Fraction

from sbb.operators.rounding import float_down, float_up, product_up, sum_up
from sbb.standard.form_kernel import OBJECTIVE
from sbb.standard.standard_form import StandardForm
from sbb.tolerances import GRID_CLEARANCE, GRID_ERROR, GRID_GAP_SHARE, GRID_SLACK

LARGEST_DENOMINATOR = 10_000
LARGEST_COST = MOST_STEPS = 1e9  # Within this many steps, floats place a value to 1e-6 of a step.


class ObjectiveGrid:
    """The objective's values are offset + k * step. The step is 0 if they lie on no such grid."""

    def __init__(self, standard: StandardForm, rel_gap: float, abs_gap: float) -> None:
        cost = dict(standard.rows[OBJECTIVE].linear)
        self._rel_gap, self._abs_gap = rel_gap, abs_gap
        self.offset, self.step = cost.pop(standard.one, 0.0), 0.0
        self._least: dict[int, float] = {}
        if not all(standard.integer[j] and abs(a) < LARGEST_COST for j, a in cost.items()):
            return
        simple = {a: Fraction(a).limit_denominator(LARGEST_DENOMINATOR) for a in set(cost.values())}
        denominator = math.lcm(*{fraction.denominator for fraction in simple.values()})
        if denominator > LARGEST_DENOMINATOR:
            return
        self._exact_step = Fraction(
            math.gcd(*(int(fraction * denominator) for fraction in simple.values())), denominator
        )
        # A cost such as 0.1 misses its fraction, so the objective may lie this far off the grid.
        misses = {a: float_up(abs(fraction - Fraction(a))) for a, fraction in simple.items()}
        self._error = sum_up(
            *(
                product_up(misses[a], max(-standard.lower[j], standard.upper[j]))
                for j, a in cost.items()
            )
        )
        if self._error <= GRID_ERROR * self._exact_step:
            self.step = float(self._exact_step)

    def round_up(self, bound: float) -> float:
        steps = self._steps(bound)
        return bound if steps is None else max(bound, self._least_at(steps))

    def cutoff_for(self, value: float) -> tuple[float, float]:
        """A cutoff for an incumbent of this value, and a bound on the points that it drops."""
        steps = self._steps(value)
        allowed = GRID_GAP_SHARE * max(self._abs_gap, self._rel_gap * abs(value))
        if steps is None or value - self._least_at(steps) > allowed:
            return value, value
        cutoff = self.offset + self.step * (steps - 1 + GRID_CLEARANCE)
        return cutoff, min(value, self._least_at(steps))

    def _steps(self, value: float) -> int | None:
        """The first grid point from `value` on, in steps."""
        if not self.step or not abs(value) + abs(self.offset) < MOST_STEPS * self.step:
            return None
        return math.ceil((value - self.offset) / self.step - GRID_SLACK)

    def _least_at(self, steps: int) -> float:
        """The least value that the objective can have at this grid point."""
        if steps not in self._least:
            exact = Fraction(self.offset) + steps * self._exact_step - Fraction(self._error)
            self._least[steps] = float_down(exact)
        return self._least[steps]
