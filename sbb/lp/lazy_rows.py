"""Lazy rows: a row that has long been slack stays out of the LP until a solution violates it.

A warm start says which rows those are, and `LpRelaxation` leaves them out and brings them back.
"""

from sbb.options import Options
from sbb.statistics import Statistics

# They pay in an LP with more than this many rows, and more than this many for each column.
FEWEST_ROWS, ROWS_PER_COLUMN = 200, 3.0


def uses_lazy_rows(rows: int, columns: int, options: Options, stats: Statistics) -> bool:
    """Decide it from the size of an LP that has all its rows."""
    uses = options.uses("lazy_rows", rows > max(FEWEST_ROWS, ROWS_PER_COLUMN * columns))
    stats.technique("lazy_rows").count_calls(uses)
    return uses
