"""FBBT on the bounds of a standard form, between its rewrites."""

import math

from sbb.domain.fbbt import Propagator
from sbb.standard.standard_form import StandardForm
from sbb.statistics import Statistics


def propagate_bounds(standard: StandardForm, stats: Statistics) -> bool:
    """Tighten the form's own bounds. False if it has no solution."""
    box = standard.box()
    if (box.lower > box.upper).any() or not Propagator(standard.flatten(), stats).tighten(
        box, math.inf
    ):
        return False
    standard.narrow_to(box)
    return True
