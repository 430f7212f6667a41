"""End a ray where a function of its variable lifts the objective over the cutoff for good.

Far out, the line under such a function is too steep for any LP, so this uses it directly.
"""

import math
from fractions import Fraction

from sbb.kernels.curves import ENVELOPE
from sbb.kernels.form import Box
from sbb.reformulate.standard_form import Linear
from sbb.relax.curve import Curve


def end_ray(curve: Curve, objective: Linear, box: Box, cutoff: float) -> bool:
    """For a curve of one input that is part of the objective. Returns whether the box shrank."""
    column = int(curve.tape.inputs[0])
    lower, upper = float(box.lower[column]), float(box.upper[column])
    if math.isinf(lower) == math.isinf(upper) or math.isinf(cutoff):
        return False
    end, outward = (lower, 1) if math.isinf(upper) else (upper, -1)
    intercept, _ = curve.underestimate(
        ENVELOPE, box, box.lower if outward > 0 else box.upper, -math.inf, 0.0, 0
    )
    if intercept == -math.inf:
        return False
    slope = Fraction(curve.room.slope[0]) + Fraction(objective.get(column, 0.0))
    room = Fraction(cutoff) - Fraction(intercept)
    for j in objective.keys() - {column, *curve.members.tolist()}:
        least = box.lower[j] if objective[j] > 0 else box.upper[j]
        if math.isinf(least):
            return False
        room -= Fraction(objective[j]) * Fraction(least)
    if slope * outward <= 0 or abs(room / slope) > 1e300:
        return False
    limit = math.nextafter(float(room / slope), outward * math.inf)
    if outward > 0:
        box.upper[column] = max(limit, end)
    else:
        box.lower[column] = min(limit, end)
    return True
