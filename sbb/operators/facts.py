"""The kinds of fact that a row of table.py states about a smooth function of one variable."""

import math
from enum import Enum, auto

LINE, POSITIVE, UNIT = (-math.inf, math.inf), (0.0, math.inf), (-1.0, 1.0)


class Parity(Enum):
    """The value is the factor s in f(-x) = s f(x). Symmetry detection finds reflections by it."""

    EVEN = 1
    ODD = -1
    NEITHER = None


class Variation(Enum):
    """How far the value can move when the argument is off by a rounding error.

    The feasibility check bounds its own error by this (model/point_values.py).
    """

    SLOPE_AT_MOST_ONE = auto()
    MONOTONE_OR_CONVEX = auto()  # It moves furthest at an end of the argument's interval.
    UNKNOWN = auto()  # This is always safe: the check then uses exact arithmetic.


class Tails(Enum):
    """What the function does as its argument goes to either infinity.

    Proofs of unboundedness rest on this (model/asymptotics.py).
    """

    BOUNDED = auto()  # It stays within its `values`, which are finite.
    FLAT = auto()  # It is monotone, and its enclosure at the largest float holds its limit.
    LOGARITHMIC = auto()  # Its size exceeds log |x| by less than 1, and it has the sign of x.
    HYPERBOLIC = auto()  # It is (exp(x) + s exp(-x)) / 2, where s is its parity.
    UNKNOWN = auto()  # This is always safe: nothing is then proved.
