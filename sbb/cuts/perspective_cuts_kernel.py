"""Lift a tangent of w = f(x) to pass through the graph where a literal fixes x."""

from math import inf
from typing import NamedTuple

from sbb.arrays import Floats, Ints
from sbb.cuts.literals_kernel import add_literal, literal_value
from sbb.jit.loader import entry
from sbb.lp.aggregator_kernel import RowAggregator, add_entry, add_to_side, clear, emit
from sbb.lp.row_buffer_kernel import RowBuffer
from sbb.operators.functions_kernel import enclose
from sbb.operators.intervals_kernel import add_down, multiply_down
from sbb.operators.univariate_kernel import estimate_function
from sbb.standard.form_kernel import OVER, UNDER, Box, Form, is_function
from sbb.standard.terms_kernel import function_of, interval_of
from sbb.tolerances import INTEGRALITY, PERSPECTIVE_VIOLATION, SMALLEST_CUT_SCALE

NO_LITERAL = -1


class Switches(NamedTuple):
    """For each column, a literal that fixes it, or NO_LITERAL; and the value that it then has."""

    literal: Ints
    value: Floats


@entry
def perspective_cuts(
    form: Form, switches: Switches, box: Box, x: Floats, aggregator: RowAggregator, cuts: RowBuffer
) -> None:
    """Writes `cuts` and `aggregator`."""
    terms = form.terms
    for t in range(len(terms.kind)):
        result, left = terms.result[t], terms.left[t]
        if not is_function(terms.kind[t]) or switches.literal[left] == NO_LITERAL:
            continue
        literal, fixed_at = switches.literal[left], switches.value[left]
        off = literal_value(literal, x)
        if not INTEGRALITY < off < 1.0 - INTEGRALITY:
            continue
        f = function_of(terms, t)
        least, most = enclose(f, fixed_at)
        for side in (UNDER, OVER):
            if not form.relaxed[t] & side:
                continue
            sign = 1.0 if side == UNDER else -1.0
            when_on = fixed_at + (x[left] - fixed_at) / (1.0 - off)
            slope, intercept = estimate_function(f, sign, interval_of(box, left), when_on)
            height = add_down(least if sign > 0.0 else -most, multiply_down(-slope, fixed_at))
            lift = add_down(height, -intercept)
            violation = slope * x[left] + intercept + lift * off - sign * x[result]
            if 0.0 < lift < inf and violation > PERSPECTIVE_VIOLATION * max(
                abs(x[result]), SMALLEST_CUT_SCALE
            ):
                clear(aggregator)
                add_entry(aggregator, result, -sign, 1.0)
                add_entry(aggregator, left, slope, 1.0)
                add_to_side(aggregator, -intercept, 1.0)
                add_literal(aggregator, literal, lift)
                emit(aggregator, box, cuts)
