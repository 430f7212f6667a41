"""What other solvers call our options. Keys are in lower case, with underscores for hyphens."""

from collections.abc import Callable
from typing import NamedTuple

NO_LIMIT = 1e20  # SCIP and Ipopt write infinity as this number.


class Alias(NamedTuple):
    option: str
    # This turns the other solver's number into ours, where the two differ. None unsets the option.
    convert: Callable[[float], float | None] | None = None


def _seconds(value: float) -> float | None:
    return None if value >= NO_LIMIT else value


def _baron_seconds(value: float) -> float | None:
    return None if value == -1 else value


def _gap_over_bound(gap: float) -> float:
    """A gap within g / (1 + g) of the objective is within g of both objective and bound."""
    return gap / (1 + gap) if gap > 0 else gap


def _threads(count: float) -> float | None:
    return count or None


def _each(keys: str, alias: Alias) -> dict[str, Alias]:
    return dict.fromkeys(keys.split(), alias)


# Pyomo's Ipopt class sends these by itself, so they may stand beside the user's own time_limit.
IPOPT_TIMES = ("max_cpu_time", "max_wall_time")

ALIASES = {
    **_each(" ".join(IPOPT_TIMES), Alias("time_limit", _seconds)),
    **_each("timelimit timelim lim:time limits/time", Alias("time_limit", _seconds)),
    **_each("bonmin.time_limit couenne.time_limit", Alias("time_limit")),
    "maxtime": Alias("time_limit", _baron_seconds),
    **_each("mipgap mip:gap allowable_fraction_gap", Alias("rel_gap")),
    **_each("bonmin.allowable_fraction_gap couenne.allowable_fraction_gap", Alias("rel_gap")),
    **_each("epsr limits/gap lim:gap", Alias("rel_gap", _gap_over_bound)),
    **_each("epsa mipgapabs mip:gapabs limits/absgap lim:absgap", Alias("abs_gap")),
    **_each("allowable_gap bonmin.allowable_gap couenne.allowable_gap", Alias("abs_gap")),
    **_each("tech:threads parallel/maxnthreads", Alias("threads", _threads)),
    "logfile": Alias("log_file"),
}

# These mean something else than our nearest option. Each has that option, and what the key is.
REFUSED = {
    "limits/softtime": ("time_limit", "SCIP's limit for a search that has a point"),
    **dict.fromkeys(("worklimit", "lim:work"), ("time_limit", "in Gurobi's units of work")),
    "tol": ("rel_gap", "Ipopt's tolerance for a local optimum"),
    "constr_viol_tol": ("feas_tol", "Ipopt's absolute tolerance for violations"),
    "lp/threads": ("threads", "for SCIP's LP solver alone"),
    **dict.fromkeys(
        ("number_cpx_threads", "bonmin.number_cpx_threads"),
        ("threads", "for Bonmin's MILP solver alone"),
    ),
}
