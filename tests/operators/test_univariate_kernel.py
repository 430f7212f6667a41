"""Odd powers get their convex envelope."""

import math

import numpy as np
import pytest

from sbb.operators.functions_kernel import POWER, Function
from sbb.operators.univariate_kernel import estimate_function


def tangent_ratio(k):
    """The real root of Q(x) = 1 + 2x + ... + 2k x^(2k-1), from chapter 4 of Liberti's thesis."""
    (root,) = [z.real for z in np.roots(range(2 * k, 0, -1)) if abs(z.imag) < 1e-9]
    return root


@pytest.mark.parametrize("k", range(1, 15))
@pytest.mark.parametrize(("sign", "anchor"), [(1.0, -1.5), (-1.0, 2.0)])
def test_odd_power_envelope_touches_at_the_root_of_libertis_polynomial(k, sign, anchor):
    exponent = 2.0 * k + 1
    slope, intercept = estimate_function(Function(POWER, exponent), sign, (-1.5, 2.0), 0.0)
    touch = tangent_ratio(k) * anchor
    if not -1.5 <= touch <= 2.0:  # the envelope is then the chord
        assert sign * slope == pytest.approx((2.0**exponent + 1.5**exponent) / 3.5)
    else:
        assert math.pow(sign * slope / exponent, 1 / (2 * k)) == pytest.approx(abs(touch), rel=1e-8)
    assert slope * anchor + intercept == pytest.approx(sign * anchor**exponent, rel=1e-8)
