"""HiGHS's interior point method, with crossover, for a large LP whose basis is of little use.

It takes about as long as the dual simplex method does for one pivot in three rows. Most first LPs
need fewer pivots than that, and so does a usual round of cuts.
"""

from sbb.lp.highs import IPM_INTERRUPT
from sbb.lp.simplex import FirstTry

# It pays if a round of cuts adds at least this many rows, and this share of all.
FEWEST_NEW_ROWS, NEW_SHARE = 2_000, 1 / 3

INTERIOR_POINT = FirstTry(
    "interior_point",
    {"solver": "ipx", "ipm_iteration_limit": 100},
    IPM_INTERRUPT,
    pivots_per_row=0.2,
)


def interior_point_pays(rows: int, new_rows: int) -> bool:
    return new_rows >= max(FEWEST_NEW_ROWS, NEW_SHARE * rows)
