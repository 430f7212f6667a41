"""If a literal implies x <= b, then x <= upper - (upper - b) * literal; likewise from below."""

from sbb.arrays import Floats
from sbb.cuts.literals_kernel import add_literal, literal_value
from sbb.domain.probing_kernel import Implications, implication_count
from sbb.jit.loader import entry
from sbb.lp.aggregator_kernel import RowAggregator, add_entry, add_to_side, clear, emit
from sbb.lp.row_buffer_kernel import RowBuffer
from sbb.operators.intervals_kernel import add_down
from sbb.standard.form_kernel import Box
from sbb.tolerances import IMPLIED_BOUND_VIOLATION, INTEGRALITY, LARGEST_IMPLIED_STEP


@entry
def implied_bound_cuts(
    implications: Implications, box: Box, x: Floats, aggregator: RowAggregator, cuts: RowBuffer
) -> None:
    """Writes `cuts` and `aggregator`."""
    implied = implications.interval
    for k in range(implication_count(implications)):
        literal, j = implications.literal[k], implications.column[k]
        truth = literal_value(literal, x)
        if not INTEGRALITY < truth < 1.0 - INTEGRALITY:
            continue
        for sign in (1.0, -1.0):
            outer = box.upper[j] if sign > 0.0 else -box.lower[j]
            step = add_down(outer, -implied.upper[k] if sign > 0.0 else implied.lower[k])
            violation = sign * x[j] - outer + step * truth
            if 0.0 < step < LARGEST_IMPLIED_STEP and violation > IMPLIED_BOUND_VIOLATION * step:
                clear(aggregator)
                add_entry(aggregator, j, sign, 1.0)
                add_to_side(aggregator, outer, 1.0)
                add_literal(aggregator, literal, step)
                emit(aggregator, box, cuts)
