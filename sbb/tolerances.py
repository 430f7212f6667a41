"""The numerical tolerances. Kernels read them too, so a change here recompiles them."""

# A row may be violated by this, times max(1, size of the side). It is the default of `feas_tol`.
FEASIBILITY = 1e-6
# A value this near a whole number counts as integral, and a bound this near one admits it.
INTEGRALITY = 1e-6

# A term gets a tangent if the LP's point violates it by this share of its size. The second value
# is for heuristics and outer approximation, which need no more than a point that passes the check.
TERM_VIOLATION, ROUGH_TERM_VIOLATION = 1e-8, 1e-6

# A point counts as better only by more than this share of the objective.
LEAST_IMPROVEMENT = 1e-9
# This share of the blocks' objectives covers the rounding of their sum.
BLOCK_SUM_ERROR = 1e-15
# A bound must pass the user's cutoff by this, times max(1, its size), to rule out an equal point.
CUTOFF_MARGIN = 1e-6
# The debug point is followed into boxes that hold it to within the first, relatively, and is lost
# if a step misses it by the second.
DEBUG_POINT_INSIDE, DEBUG_POINT_LOST = 1e-10, 1e-6

# HiGHS's MIP solver takes a smaller reduced cost as zero, however far the column can move.
MIP_DUAL_TOLERANCE = 1e-7

# An interval is split down to the first share of its size, and out to the second distance.
NARROWEST_SPLIT, FARTHEST_SPLIT = 1e-10, 1e40

# The C libraries list errors of at most 4 units in the last place for their functions; this is 9.
LIBRARY_ERROR = 2e-15

UNIT_ROUNDOFF = 2.0**-53  # This bounds the relative error of one operation.
EPSILON = 2.0**-52  # This is twice that, which leaves room for rounding in an error bound.
