"""Try HiGHS's presolve on a large first LP.

Where the rows mostly define columns, as in a discretised differential equation, the simplex method
needs a pivot for each of them, and presolve needs none. If presolve leaves much to do, the LP is
solved without it, because a presolved run that a limit stops has no duals for the whole LP.
"""

from sbb.lp.highs import SIMPLEX_INTERRUPT
from sbb.lp.simplex import FirstTry

DEPENDENT_EQUATIONS = 1 << 10  # This rule of HiGHS's presolve reads the clock.

LP_PRESOLVE = FirstTry(
    "lp_presolve",
    {"presolve": "on", "presolve_rule_off": DEPENDENT_EQUATIONS},
    SIMPLEX_INTERRUPT,
    pivots_per_row=0.05,
)
