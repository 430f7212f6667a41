"""Ipopt's settings, and the choice among several sets of them by their success.

Never set bound_mult_init_method=mu-based or mehrotra_algorithm=yes: Ipopt crashes with each.
"""

from collections import Counter
from typing import Any, NamedTuple

from sbb.tolerances import IPOPT_BOUND_RELAXATION, IPOPT_TOLERANCE

SETTINGS: dict[str, Any] = {
    "sb": "yes",  # no banner
    "print_level": 0,
    "option_file_name": "",
    "tol": IPOPT_TOLERANCE,
    "acceptable_iter": 5,
    "bound_relax_factor": IPOPT_BOUND_RELAXATION,
    "honor_original_bounds": "yes",
    "diverging_iterates_tol": 1e60,
    "nlp_lower_bound_inf": -1e100,
    "nlp_upper_bound_inf": 1e100,
    "mumps_mem_percent": 200,
    # MUMPS would match rows to columns by the first matrix, whose values are unlike the later ones.
    "mumps_permuting_scaling": 0,
    # On small models a call into the linear solver costs far more than its arithmetic. These save
    # calls, and AMD is the quickest ordering to find.
    "mumps_pivot_order": 0,
    "constr_mult_init_max": 0.0,
    "fast_step_computation": "yes",
    "min_refinement_steps": 0,
}
FOR_LARGE_MODELS = {"mumps_pivot_order": 2}  # Approximate minimum fill gives sparser factors.


class Strategy(NamedTuple):
    name: str
    settings: dict[str, Any]
    # The start keeps this far from a bound, times max(1, size of the bound), but at most this share
    # of the interval.
    push: tuple[float, float] = (0.01, 0.01)
    is_scaled: bool = False  # If so, the variables are scaled by their sizes and intervals.
    effort: float = 1.0  # the work of an iteration, relative to the usual


MONOTONE = Strategy("monotone", {"perturb_always_cd": "yes"})
# With a small slack, a violated inequality blocks each step. So the slacks start further out.
ADAPTIVE = Strategy(
    "adaptive",
    {"perturb_always_cd": "yes", "mu_strategy": "adaptive", "slack_bound_push": 1.0},
    effort=1.3,
)
# A start near many bounds that is far from feasible allows only tiny steps. This one starts deep
# inside, and takes its barrier parameter from Mehrotra's predictor, as a solver of LPs would.
CENTRED = Strategy(
    "centred",
    {
        "mu_strategy": "adaptive",
        "mu_oracle": "probing",
        "adaptive_mu_globalization": "never-monotone-mode",
        "alpha_for_y": "bound-mult",
        "bound_mult_init_val": 10.0,
    },
    push=(10.0, 0.2),
    effort=1.3,
)
SCALED = Strategy("scaled", {"perturb_always_cd": "yes"}, is_scaled=True)
WARM = Strategy("warm", {"mu_init": 1e-4}, push=(1e-6, 1e-6))  # from near an optimum
# This one starts from the optimum before some integers were rounded.
DIVING = Strategy("diving", {"perturb_always_cd": "yes", "mu_init": 1e-2}, push=(1e-3, 1e-3))

USUAL, RESERVE = (MONOTONE, ADAPTIVE), (CENTRED, SCALED)
RESERVE_PRIOR = 0.4  # A strategy in reserve is expected to succeed this often; a usual one always.


class Portfolio:
    """The usual strategies take turns, as each finds points where the other fails."""

    def __init__(self) -> None:
        self._tries, self._successes = Counter[str](), Counter[str]()

    def ranked(self, strategies: tuple[Strategy, ...] = USUAL + RESERVE) -> list[Strategy]:
        """The most successful comes first, and among equals the least tried."""

        def rank(strategy: Strategy) -> tuple[float, int]:
            prior, tries = 1.0 if strategy in USUAL else RESERVE_PRIOR, self._tries[strategy.name]
            return -(prior + self._successes[strategy.name]) / (1 + tries), tries

        return sorted(strategies, key=rank)

    def record(self, strategy: Strategy, is_success: bool) -> None:
        self._tries[strategy.name] += 1
        self._successes[strategy.name] += is_success
