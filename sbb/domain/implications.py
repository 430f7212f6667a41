"""The implications from probing that fix a column."""

from sbb.arrays import Floats, Ints
from sbb.domain.probing_kernel import Implications, implication_count


def fixings(implications: Implications) -> tuple[Ints, Ints, Floats]:
    """For each of them: the literal, the column that it fixes, and the column's value."""
    count = implication_count(implications)
    lower, upper = (side[:count] for side in implications.interval)
    fixes = lower == upper
    return implications.literal[:count][fixes], implications.column[:count][fixes], lower[fixes]
