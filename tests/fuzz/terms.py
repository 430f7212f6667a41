"""No point on the graph of a term is lost to narrowing, to propagation or to an estimator."""

import math
import random
from typing import NamedTuple

from sbb.domain.fbbt import Propagator
from sbb.model.model import Variable
from sbb.operators.functions_kernel import LOG, Function
from sbb.operators.univariate_kernel import curvature
from sbb.standard.form_kernel import (
    FLOOR,
    MAXIMUM,
    PRODUCT,
    QUOTIENT,
    STEP,
    function_code,
    is_function,
    is_perspective,
    perspective_of,
)
from sbb.standard.standard_form import StandardForm
from sbb.standard.terms_kernel import FACETS, estimate_term, narrow_term
from sbb.statistics import Statistics
from tests.support.exact import FUNCTIONS, awkward_interval, function_value, mp, name_of, sample

LINE = (-math.inf, math.inf)
POINTS = 8
REFERENCE_ERROR = mp.ldexp(1, -280)  # relative: the reference values have 300 bits


class Kind(NamedTuple):
    code: int
    parameter: float = 0.0


KINDS = {name_of(f): Kind(*f) for f in FUNCTIONS}
KINDS |= {"product": Kind(PRODUCT), "quotient": Kind(QUOTIENT), "maximum": Kind(MAXIMUM)}
KINDS |= {"floor": Kind(FLOOR), "floor of quarters": Kind(FLOOR, 0.25)}
KINDS |= {"step": Kind(STEP), "step of quarters": Kind(STEP, 0.25)}
KINDS |= {
    f"perspective of {name_of(f)}": Kind(perspective_of(f.code), f.exponent)
    for f in FUNCTIONS
    if curvature(f, LINE)
}


def check(seed):
    rng = random.Random(seed)
    for kind in KINDS.values():
        check_one_box(kind, rng)


def check_one_box(kind, rng):
    """Returns the number of planes that were tried."""
    x_range, y_range = awkward_interval(rng), awkward_interval(rng)
    if is_perspective(kind.code):
        y_range = max(y_range[0], 0.0), max(y_range[1], abs(y_range[1]))
    points = _graph_points(kind, rng, x_range, y_range)
    if not points:
        return 0
    standard = StandardForm((Variable("x", *x_range, False), Variable("y", *y_range, False)))
    right = 0 if is_function(kind.code) or kind.code in (FLOOR, STEP) else 1
    parameter = standard.column({0: 1.0, 1: -1.0}) if kind.code == MAXIMUM else kind.parameter
    result = standard.term(kind.code, 0, right, float(parameter))
    form, box, t = standard.flatten(), standard.box(), len(standard.terms) - 1

    w_range = _range_around(rng, rng.choice(points)[0], kind.code in (FLOOR, STEP))
    w_range = max(w_range[0], box.lower[result]), min(w_range[1], box.upper[result])
    box.lower[result], box.upper[result] = w_range
    points = [(w, x, y if right else x) for w, x, y in points if w_range[0] <= w <= w_range[1]]
    case = f"{kind} with w in {w_range}, x in {x_range}, y in {y_range}"

    _assert_kept(points, narrow_term(form.terms, t, box, w_range), f"narrowing {case}")
    planes = _check_planes(rng, form.terms, t, box, points, case)
    assert Propagator(form, Statistics()).tighten(box, math.inf), f"{case} is called empty"
    ranges = [(box.lower[j], box.upper[j]) for j in (result, 0, right)]
    _assert_kept(points, ranges, f"propagating {case}")
    return planes + _check_planes(rng, form.terms, t, box, points, f"{case}, propagated")


def _graph_points(kind, rng, x_range, y_range):
    points = []
    for _ in range(POINTS):
        x, y = sample(rng, x_range), sample(rng, y_range)
        if kind.code in (FLOOR, STEP) and kind.parameter:
            x -= math.fmod(x, kind.parameter)
        w = _value(kind, mp.mpf(x), mp.mpf(y))
        if w is not None and abs(w) < 1e308 and x_range[0] <= x <= x_range[1]:
            points.append((w, x, y))
    return points


def _value(kind, x, y):
    code, parameter = kind
    if is_perspective(code):
        if not y:
            return y if not x or (code == perspective_of(LOG) and x > 0) else None
        value = function_value(Function(function_code(code), parameter), x / y)
        return None if value is None else y * value
    if is_function(code):
        return function_value(Function(*kind), x)
    if code == QUOTIENT:
        return x / y if y else None
    return {PRODUCT: x * y, MAXIMUM: max(x, y), FLOOR: mp.floor(x), STEP: mp.mpf(x >= 0)}[code]


def _range_around(rng, value, integral):
    """Each end is infinite, or some way off, or the next float."""
    ends = []
    for sign in (-1, 1):
        end = float(value)
        if not integral or sign * (value - end) > 0:
            end = math.nextafter(end, sign * math.inf)
        slack = rng.choice([0, math.inf, math.inf, 1 if integral else 10 ** rng.uniform(-12, 2)])
        ends.append(end + sign * slack)
    return tuple(ends)


def _assert_kept(points, ranges, step):
    for point in points:
        for value, (lower, upper) in zip(point, ranges, strict=True):
            error = abs(value) * REFERENCE_ERROR
            assert lower - error <= value <= upper + error, (
                f"{step} gives {ranges}, without {_shown(point)}"
            )


def _check_planes(rng, terms, t, box, points, case):
    count = 0
    for sign in (1.0, -1.0):
        for facet in range(FACETS):
            at = rng.choice(points)[1:]  # a tangent is at its weakest where it touches
            *slopes, side = plane = estimate_term(terms, t, box, sign, facet, at)
            if side > -math.inf and all(map(math.isfinite, slopes)):
                count += 1
                for point in points:
                    height = mp.fdot(slopes, point)
                    error = abs(plane[0] * point[0]) * REFERENCE_ERROR
                    assert height + error >= side, f"{case}: {plane} cuts off {_shown(point)}"
    return count


def _shown(point):
    return tuple(map(float, point))
