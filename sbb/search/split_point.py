"""Where to split an interval."""

import math

TOWARDS_MIDDLE = 0.5  # This is the weight of the midpoint, against the LP's value.
CLEARANCE = 0.2  # Each part gets at least this share of the interval.
WIDE = 1e6  # An interval that spans this many times its inner end is split geometrically.


def split_point(lower: float, upper: float, value: float, special: float | None) -> float:
    """A point strictly inside the interval. A kink or a pole at `special` comes first."""
    if special is not None and lower < special < upper:
        return special
    inner = min(max(0.0, lower), upper)
    scale = max(1.0, abs(inner))
    if upper - lower > WIDE * scale:
        if lower < -scale and upper > scale:
            return 0.0
        # The splits go ever further out, so that any finite point is reached in a few steps.
        reach = max(10.0 * scale, scale**1.5)
        if upper - lower < math.inf:
            reach = max(reach, math.sqrt(scale * min(upper - lower, 1e12 * scale)))
        reach = min(reach, 0.5 * (upper - lower))
        return inner + reach if upper > -lower else inner - reach
    point = TOWARDS_MIDDLE * 0.5 * (lower + upper) + (1 - TOWARDS_MIDDLE) * value
    margin = CLEARANCE * (upper - lower)
    return min(max(point, lower + margin), upper - margin)
