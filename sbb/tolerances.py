"""The numerical tolerances. Kernels read them too, so a change here recompiles them."""

# A row may be violated by this, times max(1, size of the side). It is the default of `feas_tol`.
FEASIBILITY = 1e-6
# A value this near a whole number counts as integral, and a bound this near one admits it.
INTEGRALITY = 1e-6

# A term gets a tangent if the LP's point violates it by this share of its size. The second value
# is for heuristics and outer approximation, which need no more than a point that passes the check.
TERM_VIOLATION, ROUGH_TERM_VIOLATION = 1e-8, 1e-6

# An interval is split down to the first share of its size, and out to the second distance.
NARROWEST_SPLIT, FARTHEST_SPLIT = 1e-10, 1e40

UNIT_ROUNDOFF = 2.0**-53  # This bounds the relative error of one operation.
EPSILON = 2.0**-52  # This is twice that, which leaves room for rounding in an error bound.
