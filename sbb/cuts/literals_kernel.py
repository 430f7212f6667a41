"""Literals, in which the cuts from probing are written. Literal 2z + v says that binary z is v."""

from sbb.arrays import Floats
from sbb.jit.loader import kernel
from sbb.lp.aggregator_kernel import RowAggregator, add_entry, add_to_side


@kernel
def literal_value(literal: int, x: Floats) -> float:
    """It is 1 where the literal holds, 0 where it doesn't, and linear in between."""
    return x[literal // 2] if literal % 2 else 1.0 - x[literal // 2]


@kernel
def add_literal(aggregator: RowAggregator, literal: int, weight: float) -> None:
    """Add weight * literal to the left."""
    add_entry(aggregator, literal // 2, weight, 1.0 if literal % 2 else -1.0)
    add_to_side(aggregator, weight, 0.0 if literal % 2 else -1.0)
