"""End a ray where a function of its variable lifts the objective over the cutoff for good.

Far out, the line under such a function is too steep for any LP, so this uses it directly.
"""

import math
from fractions import Fraction

from sbb.envelopes.curve import Curve
from sbb.envelopes.curve_kernel import ENVELOPE
from sbb.standard.form_kernel import Box
from sbb.standard.standard_form import Linear


def ray_end(
    curve: Curve, objective: Linear, box: Box, cutoff: float
) -> tuple[int, float, float] | None:
    """The input of a univariate part of the objective and a finite interval for it, if found."""
    column = int(curve.tape.inputs[0])
    lower, upper = float(box.lower[column]), float(box.upper[column])
    if math.isinf(lower) == math.isinf(upper) or math.isinf(cutoff):
        return None
    end, outward = (lower, 1) if math.isinf(upper) else (upper, -1)
    intercept, _ = curve.underestimate(
        ENVELOPE, box, box.lower if outward > 0 else box.upper, -math.inf, 0.0, 0
    )
    if intercept == -math.inf:
        return None
    slope = Fraction(curve.room.slope[0]) + Fraction(objective.get(column, 0.0))
    room = Fraction(cutoff) - Fraction(intercept)
    for j in objective.keys() - {column, *curve.members.tolist()}:
        least = box.lower[j] if objective[j] > 0 else box.upper[j]
        if math.isinf(least):
            return None
        room -= Fraction(objective[j]) * Fraction(least)
    if slope * outward <= 0 or abs(room / slope) > 1e300:
        return None
    limit = math.nextafter(float(room / slope), outward * math.inf)
    return (column, end, max(limit, end)) if outward > 0 else (column, min(limit, end), end)
